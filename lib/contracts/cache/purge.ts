import { z } from 'zod';
import { booleanSchema } from '@/lib/contracts/api/input';
import { lineList, MAX_LINES } from '@/lib/contracts/api/lines';
import { LineError } from '@/lib/contracts/text/patterns';
import { parseAddress } from '@/lib/contracts/text/url';

export const purgeModeSchema = z.enum(['delete', 'expire'], { error: 'Expected delete or expire.' });
export type PurgeMode = z.infer<typeof purgeModeSchema>;

export function cleanPurgeUrl(line: string): string {
  if (!parseAddress(line))
    throw new LineError(`"${line}" is neither a full URL nor a path that starts with /.`);
  return line;
}

export function cleanPurgeFlag(line: string): string {
  if (/[\s,]/.test(line))
    throw new LineError(`"${line}" is not a flag. Write one flag a line, without spaces or commas.`);
  return line;
}

const postIdError = 'Expected a post ID: a whole number above 0.';
const postId = z.union(
  [
    z.int().positive(postIdError),
    z
      .string()
      .trim()
      .regex(/^[1-9]\d{0,14}$/, postIdError)
      .transform(Number),
  ],
  { error: postIdError },
);

const purgeFields = z.strictObject({
  all: booleanSchema.optional().describe('Every page.'),
  static: booleanSchema.optional().describe('Every static file.'),
  urls: lineList(cleanPurgeUrl).optional().describe('Full URLs or paths. Every variant of each goes.'),
  prefixes: lineList(cleanPurgeUrl).optional().describe('Everything whose path starts with one of these.'),
  flags: lineList(cleanPurgeFlag)
    .optional()
    .describe('Whole flags. * stands for any text and ? for one character.'),
  postIds: z
    .array(postId)
    .max(MAX_LINES)
    .optional()
    .describe('WordPress posts. The home page, feeds and archives expire too.'),
  mode: purgeModeSchema.default('delete').describe('expire keeps a stale copy to serve during grace.'),
});

export type PurgeRequest = z.infer<typeof purgeFields>;

function namesSomething(request: PurgeRequest): boolean {
  const lists = [request.urls, request.prefixes, request.flags, request.postIds];
  return Boolean(request.all || request.static || lists.some((list) => list?.length));
}

const NOTHING_NAMED = 'Name what to purge: all, static, urls, prefixes, flags or postIds.';

export const purgeRequestSchema = purgeFields.refine(namesSomething, NOTHING_NAMED);

export const fleetPurgeRequestSchema = purgeFields
  .extend({
    sites: z
      .array(z.string())
      .min(1, 'Name at least one site, or leave this out.')
      .max(MAX_LINES)
      .optional()
      .describe('Site IDs or host names. Every site when left out.'),
  })
  .refine(namesSomething, NOTHING_NAMED);

export type FleetPurgeRequest = z.infer<typeof fleetPurgeRequestSchema>;

/** What one record of the purge log covers. Paths are in the form that `purgePath` gives. */
export const purgeSelectorSchema = z.object({
  pages: z.literal(true).optional(),
  static: z.literal(true).optional(),
  /** Every copy of the path whose query holds all of `pairs`. */
  urls: z.array(z.object({ path: z.string(), pairs: z.array(z.string()) })).optional(),
  prefixes: z.array(z.string()).optional(),
  flags: z.array(z.string()).optional(),
  /** Exact targets that a visitor wrote to (RFC 9111 §4.4), for copies requested up to `at`. */
  writes: z.array(z.object({ target: z.string(), at: z.number() })).optional(),
});

export type PurgeSelector = z.infer<typeof purgeSelectorSchema>;

export const confirmationSchema = z.object({
  position: z.int().describe('The position of the change in the log.'),
  confirmed: z.array(z.string()).describe('The proxies that have applied it.'),
  unconfirmed: z
    .array(z.string())
    .describe('Proxies that did not answer in time. They apply it when they are back.'),
});

export type Confirmation = z.infer<typeof confirmationSchema>;
