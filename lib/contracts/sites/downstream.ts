import { z } from 'zod';
import { withoutInvisible } from '@/lib/contracts/text/typed-text';
import { CLOUDFLARE_API } from './downstream-kinds';

export const MAX_TARGETS = 10;

export const targetKindSchema = z.enum(['cloudflare', 'varnish', 'webhook']);
export type TargetKind = z.infer<typeof targetKindSchema>;

/** Text as it is pasted, with white space and invisible marks around it. */
function pasted(error: string): z.ZodType<string, string> {
  return z
    .string({ error })
    .max(2048, 'Use at most 2048 characters.')
    .transform((text) => withoutInvisible(text).trim());
}

/** It never quotes the text, which may hold a secret. */
function addressFault(text: string, example: string, withPath: boolean): string | undefined {
  if (!/^https?:\/\/\S+$/i.test(text) || !URL.canParse(text)) return `Enter an address such as ${example}.`;
  const { username, password, pathname, search } = new URL(text);
  if (username || password) return 'Leave out the user name and password.';
  return !withPath && (/[^/]/.test(pathname) || search) ? `Leave out the path, as in ${example}.` : undefined;
}

function address(example: string, { withPath = false } = {}): z.ZodType<string, string> {
  return pasted(`Enter an address such as ${example}.`).transform((text, context) => {
    const fault = addressFault(text, example, withPath);
    if (!fault) return withPath ? new URL(text).href : new URL(text).origin;
    context.addIssue({ code: 'custom', message: fault });
    return z.NEVER;
  });
}

function secret(name: string): z.ZodType<string, string> {
  return pasted(`Enter the ${name}.`)
    .refine(
      (text) => /^[!-~]{16,}$/.test(text),
      `A ${name} has 16 characters or more, and no spaces or accents.`,
    )
    .describe('Stored encrypted, and never shown again.');
}

function cloudflareId(name: string): z.ZodType<string, string> {
  const error = `The ${name} has 32 digits and letters from a to f. It is on the zone's Overview page.`;
  return pasted(error)
    .transform((text) => text.toLowerCase())
    .refine((text) => /^[\da-f]{32}$/.test(text), error);
}

const planSchema = z.enum(['free', 'paid'], { error: 'Expected free or paid.' });

export const targetInputSchema = z.discriminatedUnion(
  'kind',
  [
    z.strictObject({
      kind: z.literal('cloudflare'),
      zoneId: cloudflareId('zone ID'),
      accountId: cloudflareId('account ID')
        .optional()
        .describe('Zones of one account share its rate limit. So do all zones that name none.'),
      plan: planSchema.default('free'),
      secret: secret('token'),
      address: address(CLOUDFLARE_API).default(CLOUDFLARE_API).describe("The API's base address."),
    }),
    z.strictObject({
      kind: z.literal('varnish'),
      address: address('http://10.0.0.5:6081'),
      secret: secret('token'),
    }),
    z.strictObject({
      kind: z.literal('webhook'),
      address: address('https://example.com/purged', { withPath: true }),
      secret: secret('signing secret'),
    }),
  ],
  { error: 'Expected cloudflare, varnish or webhook.' },
);

export type TargetInput = z.infer<typeof targetInputSchema>;

export const targetOptionsSchema = z.object({
  zoneId: z.string().optional(),
  accountId: z.string().optional(),
  plan: planSchema.optional(),
});

export type TargetOptions = z.infer<typeof targetOptionsSchema>;

export const targetSchema = targetOptionsSchema.extend({
  id: z.string(),
  kind: targetKindSchema,
  address: z.string().describe("Scheme, host and port. A webhook's path is kept secret."),
  state: z
    .enum(['current', 'sending', 'limited', 'failing'])
    .describe("limited: it waits for its turn in Cloudflare's rate limit."),
  failures: z.int().describe('Failed tries in a row.'),
  lastError: z.string().nullable(),
  nextTryAt: z.string().nullable(),
  deliveredAt: z.string().nullable().describe('When it last accepted a request.'),
});

export type DownstreamCache = z.infer<typeof targetSchema>;

export const targetListSchema = z.object({
  items: z.array(targetSchema),
  nextCursor: z.null(),
  workerAlive: z.boolean().describe('Without a worker, nothing is forwarded.'),
});

export type TargetList = z.infer<typeof targetListSchema>;

export const targetTestSchema = z.object({ ok: z.boolean(), summary: z.string() });
export type TargetTest = z.infer<typeof targetTestSchema>;
