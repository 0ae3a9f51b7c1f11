import { z } from 'zod';
import { booleanSchema, objectError } from '@/lib/contracts/api/input';
import { preloadUrlSchema } from '@/lib/contracts/jobs/preload';
import { deviceSchema, warmRequestSchema } from '@/lib/contracts/jobs/warm';
import { jobSchema } from '@/lib/contracts/optimizer/optimization';
import { outcomes } from '@/lib/contracts/reasons/cache';
import { copySchema, proxyChoiceSchema } from './cached-copy';

export const INSPECT_PATH = '/_warmfront/control/inspect';

const MAX_COOKIE_LENGTH = 16_384;
const URL_ERROR = 'Enter a full URL, or a path that starts with /.';

/** Takes a Cookie header as a browser's tools copy it, or one cookie a line. Messages never quote the text. */
const cookiesSchema = z
  .string({ error: 'Expected a Cookie header, such as currency=EUR; cart=1.' })
  .max(MAX_COOKIE_LENGTH, 'Use at most 16,384 characters.')
  .transform((text) =>
    text
      .replace(/^\s*cookie:/i, '')
      .split(/[;\r\n]/)
      .map((pair) => pair.trim())
      .filter(Boolean)
      .join('; '),
  )
  .refine((header) => /^[ -~]*$/.test(header), 'Cookies are plain ASCII. Percent-encode other characters.')
  .refine(
    (header) => header === '' || header.split('; ').every((pair) => /^[^=\s]+\s*=/.test(pair)),
    'Write each cookie as name=value.',
  );

export const inspectRequestSchema = z.strictObject(
  {
    url: z
      .string({ error: URL_ERROR })
      .trim()
      .min(1, URL_ERROR)
      .max(8192, 'Use at most 8,192 characters.')
      .describe('A full URL of the site, or a path.'),
    device: z.enum(deviceSchema.options, { error: 'Expected desktop, mobile or tablet.' }).default('desktop'),
    cookies: cookiesSchema
      .default('')
      .describe('A Cookie header. The values are not logged, stored or sent back.'),
    segment: z
      .string()
      .trim()
      .regex(/^[ -~]{0,64}$/, 'Use at most 64 plain ASCII characters.')
      .optional()
      .describe("A value of the site's segment header."),
    fetch: booleanSchema
      .default(false)
      .describe('Unless a fresh copy is stored, ask the origin and store its response if that is allowed.'),
    proxy: proxyChoiceSchema,
  },
  objectError,
);

export type InspectRequest = z.infer<typeof inspectRequestSchema>;

export const inspectCommandSchema = warmRequestSchema
  .pick({ siteId: true, target: true, device: true, cookie: true, segment: true })
  .extend({ fetch: z.boolean() });

export type InspectCommand = z.infer<typeof inspectCommandSchema>;

const effectSchema = z.enum(['bypass', 'key', 'refresh', 'ignored']);
export type Effect = z.infer<typeof effectSchema>;

const partSchema = z.object({ name: z.string(), effect: effectSchema });
export type RequestPart = z.infer<typeof partSchema>;

const ruleSchema = z.object({
  setting: z.string(),
  line: z.string().nullable().describe("The line of the setting's list that matched."),
});
export type DecidingRule = z.infer<typeof ruleSchema>;

/** What a proxy would do with a request now. */
export const cacheDecisionSchema = z.object({
  outcome: z.enum(outcomes).describe('What X-Cache would say.'),
  reason: z.string(),
  rule: ruleSchema.nullable(),
  key: z.object({ host: z.string(), target: z.string(), variant: z.string() }).nullable(),
  cookies: z.array(partSchema),
  parameters: z.array(partSchema),
  copy: copySchema
    .extend({
      secondsLeft: z.int().nullable().describe('Until it goes stale. Null when it never does.'),
      flags: z.array(z.string()),
      bytes: z.record(z.string(), z.int()).describe('By encoding. source is the HTML before optimisation.'),
      headers: z.array(z.tuple([z.string(), z.string()])).describe("The origin's headers."),
      optimization: z
        .object({ plan: z.object({ id: z.string(), files: z.array(z.string()) }).optional() })
        .loose()
        .nullable()
        .describe('Null when the optimiser leaves this response alone.'),
    })
    .nullable(),
  otherCopies: z.array(copySchema),
  fetched: z
    .object({ result: z.string(), status: z.int().optional(), originMs: z.number().optional() })
    .nullable()
    .describe('How the request to the origin ended, when fetch made one.'),
});

export type CacheDecision = z.infer<typeof cacheDecisionSchema>;

export const inspectionSchema = cacheDecisionSchema.extend({
  url: z.string(),
  cached: z.boolean().describe('Whether the cache would answer, fresh or in grace.'),
  text: z.string().describe('The reason in words.'),
  rule: ruleSchema.extend({ label: z.string() }).nullable(),
  preload: preloadUrlSchema.nullable(),
  job: jobSchema.nullable().describe("The page's optimisation job."),
  proxy: z.string().describe('The proxy that answered.'),
});

export type Inspection = z.infer<typeof inspectionSchema>;
