import { z } from 'zod';
import { permissions } from '@/lib/contracts/access/roles';
import { objectError } from '@/lib/contracts/api/input';
import { lineList } from '@/lib/contracts/api/lines';
import { confirmationSchema, purgeModeSchema, purgeSelectorSchema } from '@/lib/contracts/cache/purge';
import { presetSchema } from '@/lib/contracts/settings/presets';
import { LineError } from '@/lib/contracts/text/patterns';
import { withoutInvisible } from '@/lib/contracts/text/typed-text';
import { hostName } from '@/lib/contracts/text/url';
import { pemText } from './https';
import { totalsSchema } from './stats';

const MAX_ADDRESS_LENGTH = 2048;
const HOST = /^(?:[\w-]{1,63}(?:\.[\w-]{1,63})*\.?|\[[\da-f:.]+\])$/;

/** Says what is wrong with the address of a whole site. It never quotes the text, which may hold a password. */
function addressFault(text: string, example: string): string | undefined {
  if (text === '') return `Enter an address, such as ${example}.`;
  if (text.length > MAX_ADDRESS_LENGTH) return `Use at most ${MAX_ADDRESS_LENGTH} characters.`;
  if (!/^https?:\/\//i.test(text)) return `Start with http:// or https://, as in ${example}.`;
  if (/[\s\p{Cc}]/u.test(text)) return 'An address cannot hold spaces.';
  if (!URL.canParse(text)) return `The host name or port is not valid. An address looks like ${example}.`;
  const { hostname, port, pathname, search, hash } = new URL(text);
  if (!HOST.test(hostname) || hostname.length > 254) return 'The host name is not valid.';
  if (port === '0') return 'Use a port from 1 to 65535.';
  if (/[^/]/.test(pathname) || search || hash) {
    return 'Leave out the path, query and fragment: Warmfront stands in front of a whole host.';
  }
  return undefined;
}

function address(example: string): z.ZodType<URL, string> {
  return z.string({ error: `Enter an address, such as ${example}.` }).transform((typed, context) => {
    const text = withoutInvisible(typed).trim();
    const fault = addressFault(text, example);
    if (!fault) return new URL(text);
    context.addIssue({ code: 'custom', message: fault });
    return z.NEVER;
  });
}

/** A "%" that starts no escape was meant literally. */
function percentDecode(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    new TextDecoder().decode(Uint8Array.from(run.slice(1).split('%'), (hex) => parseInt(hex, 16))),
  );
}

export interface OriginAddress {
  address: string;
  /** `user:password`, for basic authentication. */
  credentials?: string;
}

const MAX_ALIASES = 50;

/** Takes a host name, or an address copied from a browser, and gives the name as requests spell it. */
function cleanAlias(line: string): string {
  if (line.includes('*'))
    throw new LineError('an alias cannot hold *. Write each host name on its own line.');
  const text = /^https?:\/\//i.test(line) ? line : `http://${line}`;
  if (/[@,;]/.test(text) || addressFault(text, '') !== undefined)
    throw new LineError('expected one host name, such as www.example.com, without a path.');
  return hostName(new URL(text).host);
}

function isServerName(text: string): boolean {
  return text === '' || (text.length < 255 && HOST.test(text) && !/^\[|^[\d.]+$/.test(text));
}

const aliasModeSchema = z.enum(['serve', 'redirect'], { error: 'Expected serve or redirect.' });

export const groupSchema = z
  .string({ error: 'Expected the name of a group, or null.' })
  .trim()
  .max(60, 'Use at most 60 characters.')
  .refine((name) => !/[\p{Cc}\p{Cs}]/u.test(name), 'A group cannot hold line breaks or control characters.')
  .nullable()
  .transform((name) => name?.normalize('NFC') || null)
  .describe('Sorts the site into a group. Null or empty for none.');

const siteFields = {
  name: z
    .string({ error: 'Enter a name.' })
    .trim()
    .min(1, 'Enter a name.')
    .max(100, 'Use at most 100 characters.')
    .refine((name) => !/[\p{Cc}\p{Cs}]/u.test(name), 'A name cannot hold line breaks or control characters.'),
  url: address('https://example.com')
    .refine((url) => !url.username && !url.password, 'A user name and password belong in the origin.')
    .transform((url) => url.origin)
    .describe('The public address, without a path.'),
  origin: address('http://127.0.0.1:8000')
    .transform(({ origin, username, password }): OriginAddress => {
      const credentials = username || password ? percentDecode(`${username}:${password}`) : undefined;
      return { address: origin, credentials };
    })
    .describe('Where Warmfront fetches from, without a path. It may hold user:password@.'),
  originServerName: z
    .string({ error: 'Expected a host name, or null.' })
    .trim()
    .toLowerCase()
    .refine(
      isServerName,
      'Write only a host name, such as origin.example.com: no scheme, port or IP address.',
    )
    .nullable()
    .transform((name) => name?.replace(/\.$/, '') || null)
    .optional()
    .describe(
      "The name that an https:// origin's certificate must have. Null or empty for the public URL's.",
    ),
  originCa: pemText("the authority's certificate")
    .nullable()
    .optional()
    .describe(
      'PEM of the only authorities to trust for an https:// origin. Null or empty for the public ones.',
    ),
  preset: presetSchema,
  group: groupSchema.optional(),
  aliases: lineList(cleanAlias)
    .refine((hosts) => hosts.length <= MAX_ALIASES, `A site has at most ${MAX_ALIASES} aliases.`)
    .optional()
    .describe('Further host names of the site.'),
  aliasMode: aliasModeSchema
    .optional()
    .describe("serve answers an alias with the site's own pages, and redirect sends it to the public URL."),
};

const settingsPatchSchema = z.record(z.string(), z.unknown(), {
  error: 'Expected a JSON object of settings.',
});

export const newSiteSchema = z.strictObject(
  {
    ...siteFields,
    preset: presetSchema.default('generic'),
    settings: settingsPatchSchema
      .optional()
      .describe("A merge patch of the site's own settings, such as a remedy's."),
  },
  objectError,
);
export type NewSite = z.infer<typeof newSiteSchema>;

export const siteChangeSchema = z.strictObject(siteFields, objectError).partial();
export type SiteChange = z.infer<typeof siteChangeSchema>;

export const originTestRequestSchema = newSiteSchema
  .pick({ url: true, origin: true, preset: true, settings: true, originServerName: true, originCa: true })
  .extend({
    siteId: z
      .string()
      .optional()
      .describe("Use this site's settings, and its stored credentials if the origin is its own."),
  });
export type OriginTestRequest = z.infer<typeof originTestRequestSchema>;

export const siteSchema = z.object({
  id: z.string(),
  name: z.string(),
  url: z.string(),
  host: z.string(),
  aliases: z.array(z.string()),
  aliasMode: aliasModeSchema,
  group: z.string().nullable(),
  paused: z.boolean(),
  origin: z.string(),
  originHasCredentials: z.boolean(),
  originServerName: z.string().nullable(),
  originCa: z.string().nullable(),
  preset: presetSchema,
  developmentUntil: z.string().nullable().describe('When development mode ends. Null while it is off.'),
  createdAt: z.string(),
  permissions: z.array(z.enum(permissions)).describe('What the caller may do on this site.'),
});

export type Site = z.infer<typeof siteSchema>;

export const listedSiteSchema = siteSchema.extend({ recent: totalsSchema.describe('The last 24 hours.') });
export type ListedSite = z.infer<typeof listedSiteSchema>;

export const changedSiteSchema = siteSchema.extend({ confirmation: confirmationSchema });
export type ChangedSite = z.infer<typeof changedSiteSchema>;

const originCheckSchema = z.object({
  kind: z.enum(['redirect', 'home', 'page', 'file']),
  target: z.string().describe('The path and query.'),
  status: z.int().optional().describe('Missing when the URL was not requested, or did not answer.'),
  cacheable: z.boolean(),
  reason: z.string().optional().describe('The reason code with which it would pass.'),
  cause: z.string().optional().describe('Why it cannot be cached, in words.'),
});

export type OriginCheck = z.infer<typeof originCheckSchema>;

const remedySchema = z.object({
  summary: z.string().describe('What accepting it does.'),
  preset: presetSchema.optional(),
  settings: z
    .object({ cache: z.record(z.string(), z.array(z.string())) })
    .optional()
    .describe("A merge patch of the site's settings."),
});

export type Remedy = z.infer<typeof remedySchema>;

export const originFindingSchema = z.object({
  reachable: z.boolean(),
  summary: z.string().describe('What happened, in a sentence.'),
  status: z.int().optional(),
  milliseconds: z.int().optional(),
  detected: presetSchema.optional().describe('The preset for the software that the origin runs.'),
  cacheable: z
    .boolean()
    .optional()
    .describe('Whether the home page, after redirects, can be cached under the given preset.'),
  notes: z.array(z.string()),
  checks: z
    .array(originCheckSchema)
    .default([])
    .describe('The home page, the redirects to it, and a few of its links and files.'),
  remedy: remedySchema
    .optional()
    .describe('A change that suits the origin and cannot share a personal page.'),
});

export type OriginFinding = z.infer<typeof originFindingSchema>;

export const createdSiteSchema = changedSiteSchema.extend({ originTest: originFindingSchema });
export type CreatedSite = z.infer<typeof createdSiteSchema>;

export const purgeLogEntrySchema = z.object({
  id: z.string(),
  mode: purgeModeSchema,
  selector: purgeSelectorSchema,
  source: z.string(),
  createdAt: z.string(),
});

export type PurgeLogEntry = z.infer<typeof purgeLogEntrySchema>;

export const siteNameSchema = siteSchema.pick({ id: true, name: true, host: true });
export type SiteName = z.infer<typeof siteNameSchema>;
