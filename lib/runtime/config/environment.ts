import { z } from 'zod';
import { directorySchema } from '@/lib/contracts/sites/https';
import { isAddressRange } from '@/lib/contracts/text/address-range';
import { StartError } from '@/lib/runtime/start-error';
import type { StartOptions } from './options';

const MIN_SECRET_LENGTH = 32;
const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;

function address(scheme: RegExp, example: string): z.ZodType<string> {
  // A socket address such as postgresql://user@/db?host=/run has no host for URL to parse.
  const parses = (text: string): boolean => URL.canParse(text.replace('@/', '@host/'));
  return z.string().refine((text) => scheme.test(text) && parses(text), `must be a URL such as ${example}`);
}

/** The client secret and the tokens travel to it, so plain HTTP will do only on this machine. */
function isIssuer(text: string): boolean {
  if (!URL.canParse(text) || /[?#]|\/\.well-known\//.test(text)) return false;
  const { protocol, hostname } = new URL(text);
  const local = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);
  return protocol === 'https:' || (protocol === 'http:' && local);
}

const SIGN_ON_VARIABLES = [
  'WARMFRONT_OIDC_ISSUER',
  'WARMFRONT_OIDC_CLIENT_ID',
  'WARMFRONT_OIDC_CLIENT_SECRET',
] as const;
const mirrorsSchema = z
  .string()
  .transform((text) =>
    text
      .split(/[\s,]+/)
      .filter(Boolean)
      .map((pair) => pair.split('=')),
  )
  .refine(
    (pairs) =>
      pairs.every(
        ([host = '', origin = '']) =>
          /^[\w.-]+$/.test(host) && /^https?:\/\/[^/]+\/?$/.test(origin) && URL.canParse(origin),
      ),
    'must be pairs such as cdn.example.com=http://10.0.0.5:8080, with commas between them',
  )
  .transform((pairs) =>
    Object.fromEntries(pairs.map(([host = '', origin = '']) => [host.toLowerCase(), new URL(origin).origin])),
  );

const environmentSchema = z.object({
  WARMFRONT_ADMIN_EMAIL: z.string().optional(),
  WARMFRONT_ADMIN_PASSWORD: z.string().optional(),
  WARMFRONT_API_TOKEN: z
    .string()
    .trim()
    .min(MIN_SECRET_LENGTH, `must have ${MIN_SECRET_LENGTH} characters or more`)
    .regex(/^[!-~]+$/, 'must fit in a header: no spaces and no accents')
    .optional(),
  WARMFRONT_METRICS_TOKEN: z
    .string()
    .trim()
    .regex(/^[!-~]{32,}$/, 'must have 32 characters or more, with no spaces or accents')
    .optional(),
  WARMFRONT_ACME_DIRECTORY: z
    .string()
    .trim()
    .refine(
      (text) => directorySchema.safeParse(text).success,
      'must be the https:// URL of an ACME directory',
    )
    .optional(),
  WARMFRONT_SECRET: z.string().trim().optional(),
  WARMFRONT_OIDC_ISSUER: z
    .string()
    .trim()
    .refine(isIssuer, 'must be an https:// URL such as https://id.example.com, without /.well-known/…')
    .optional(),
  WARMFRONT_OIDC_CLIENT_ID: z.string().trim().optional(),
  WARMFRONT_OIDC_CLIENT_SECRET: z.string().trim().optional(),
  WARMFRONT_OIDC_NAME: z.string().trim().optional(),
  WARMFRONT_TRUSTED_PROXIES: z
    .string()
    .transform((text) => text.split(/[\s,;]+/).filter(Boolean))
    .refine(
      (ranges) => ranges.every(isAddressRange),
      'must list IP addresses or ranges, such as 127.0.0.1,10.0.0.0/8',
    )
    .optional(),
  DATABASE_URL: address(/^postgres(ql)?:\/\//, 'postgresql://user:password@host:5432/database').optional(),
  REDIS_URL: address(/^rediss?:\/\//, 'redis://host:6379').optional(),

  WARMFRONT_MIRRORS: mirrorsSchema.optional(),
  WARMFRONT_LOG_LEVEL: z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`).optional(),
});

export type EnvironmentVariables = z.infer<typeof environmentSchema>;

/** Compose files and shells often set a variable to nothing, which means that it is unset. */
function withoutBlanks(variables: Record<string, string | undefined>): Record<string, string | undefined> {
  return Object.fromEntries(Object.entries(variables).filter(([, value]) => value?.trim()));
}

/** Reads Warmfront's variables. A message names the variable and never shows its value. */
export function readEnvironment(
  variables: Record<string, string | undefined>,
  { role, demo }: Pick<StartOptions, 'role' | 'demo'>,
): EnvironmentVariables {
  const parsed = environmentSchema.safeParse(withoutBlanks(variables));
  if (!parsed.success) {
    throw new StartError(
      parsed.error.issues.map(({ path, message }) => `${path.join()} ${message}.`).join(' '),
    );
  }
  const environment = parsed.data;
  if (Boolean(environment.WARMFRONT_ADMIN_EMAIL) !== Boolean(environment.WARMFRONT_ADMIN_PASSWORD)) {
    const missing = environment.WARMFRONT_ADMIN_EMAIL ? 'PASSWORD' : 'EMAIL';
    throw new StartError(`WARMFRONT_ADMIN_${missing} is not set. Set both admin variables, or neither.`);
  }
  const unset = SIGN_ON_VARIABLES.filter((name) => !environment[name]);
  if (unset.length > 0 && unset.length < SIGN_ON_VARIABLES.length) {
    throw new StartError(`Single sign-on also needs ${unset.join(' and ')}.`);
  }
  if (role !== 'all' && demo)
    throw new StartError(`--demo needs every part, so it cannot go with --role ${role}.`);
  if (role !== 'all' && !environment.DATABASE_URL) {
    throw new StartError(
      `--role ${role} needs DATABASE_URL: the parts work together through one shared database.`,
    );
  }
  return environment;
}

/** What an operator should know about the secret, when there is something. */
export function secretWarning({ WARMFRONT_SECRET, DATABASE_URL }: EnvironmentVariables): string | undefined {
  if (WARMFRONT_SECRET && WARMFRONT_SECRET.length < MIN_SECRET_LENGTH) {
    return `WARMFRONT_SECRET signs sessions and is short enough to guess. Use ${MIN_SECRET_LENGTH} random characters or more.`;
  }
  if (DATABASE_URL && !WARMFRONT_SECRET) {
    return 'WARMFRONT_SECRET is not set, so the file "secret" in the data directory is used. Every Warmfront on this database needs the same one, or preloading and stored credentials fail.';
  }
  return undefined;
}
