import { z } from 'zod';
import { objectError } from '@/lib/contracts/api/input';
import { confirmationSchema } from '@/lib/contracts/cache/purge';
import { certificateFailures, type CertificateFailure } from '@/lib/contracts/reasons/certificates';

export const ACME_CHALLENGE_PATH = '/.well-known/acme-challenge/';
export const DEFAULT_ACME_DIRECTORY = 'https://acme-v02.api.letsencrypt.org/directory';
const MAX_PEM_LENGTH = 65_536;

export function pemText(what: string): z.ZodString {
  return z
    .string({ error: `Give ${what} as PEM text.` })
    .max(MAX_PEM_LENGTH, 'Use at most 64 KB. A certificate chain or a key is a few kilobytes.');
}

export const uploadSchema = z.strictObject(
  {
    certificate: pemText('the certificate').describe(
      "The site's certificate and its intermediates, in any order.",
    ),
    key: pemText('the private key')
      .default('')
      .describe(
        'The private key, without a passphrase. It may be in `certificate` instead. It is never shown again.',
      ),
  },
  objectError,
);
export type Upload = z.infer<typeof uploadSchema>;

export const directorySchema = z
  .string({ error: 'Expected the https:// URL of an ACME directory.' })
  .trim()
  .max(2048)
  .refine(
    (text) => /^https:\/\/[^\s@]+$/.test(text) && URL.canParse(text),
    'Expected the https:// URL of an ACME directory.',
  );

export const acmeInputSchema = z.strictObject(
  {
    acceptTerms: z.literal(true, { error: "Accept the certificate authority's terms to go on." }),
    email: z
      .string()
      .trim()
      .max(254, 'Use at most 254 characters.')
      .refine((text) => text === '' || z.email().safeParse(text).success, 'Enter an email address, or none.')
      .default('')
      .describe('Where the authority may write about the account.'),
    directory: directorySchema.optional().describe('By default, WARMFRONT_ACME_DIRECTORY.'),
  },
  objectError,
);
export type AcmeInput = z.infer<typeof acmeInputSchema>;

export const acmeTermsRequestSchema = z.strictObject({ directory: directorySchema });
export const acmeTermsSchema = z.object({
  url: z.string().nullable().describe('Null when it publishes none.'),
});
export type AcmeTerms = z.infer<typeof acmeTermsSchema>;

const failureSchema = z.object({
  reason: z.enum(Object.keys(certificateFailures) as [CertificateFailure, ...CertificateFailure[]]),
  detail: z.string(),
});

export const httpsSchema = z.object({
  state: z.enum(['off', 'pending', 'active', 'expiring', 'expired', 'failing']),
  keyLost: z.boolean().describe('The key was stored under another WARMFRONT_SECRET, so handshakes fail.'),
  certificate: z
    .object({
      names: z.array(z.string()),
      uncovered: z.array(z.string()).describe("The site's host names that it is not valid for."),
      issuer: z.string(),
      expiresAt: z.string(),
      fingerprint: z.string().describe('SHA-256.'),
    })
    .nullable(),
  acme: z
    .object({
      directory: z.string(),
      email: z.string(),
      nextAt: z.string().nullable().describe('The next renewal or retry. Null when it is due now.'),
      failure: failureSchema.nullable(),
    })
    .nullable()
    .describe('Null unless certificates are automatic.'),
  defaultDirectory: z.string(),
  redirects: z.boolean().describe('The setting `network.redirectToHttps`.'),
  workerAlive: z.boolean(),
  plainProxies: z.array(z.string()).describe('Live proxies that were started without --https-port.'),
});
export type Https = z.infer<typeof httpsSchema>;

export const changedHttpsSchema = httpsSchema.extend({ confirmation: confirmationSchema });
export type ChangedHttps = z.infer<typeof changedHttpsSchema>;
