import { digest } from '@/lib/cache/digest';
import type { EntryHead } from '@/lib/cache/entry';
import { fragmentHeaders } from '@/lib/cache/esi/fragment-request';
import { parseCacheControl } from '@/lib/cache/http/directives';
import { fieldLines, type Fields, fieldValue, tokens } from '@/lib/cache/http/fields';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { type CacheStatus, cacheStatusHeaders } from '@/lib/proxy/respond/cache-status';
import { count } from '@/lib/proxy/respond/count';
import { notForDownstream } from '@/lib/proxy/respond/downstream';
import { select } from '@/lib/proxy/respond/stored';
import { joinAsGzip } from '@/lib/store/deflate';
import { type Assembled, Assembly, type IncludeStatus } from './assembly';
import type { Template } from './template';

/** A page on its way to being assembled. */
export interface Shell {
  status: number;
  /** As a visitor would get them if the page had no parts. */
  fields: Fields;
  /** Absent when the origin answered a HEAD. */
  template?: Template;
  /** Only a stored page gets a validator and ranges: the next request for any other goes to the origin. */
  stored: boolean;
  /** It is for this visitor alone, whatever its fragments are. */
  personal: boolean;
  /** Of the stored copy, for the statistics. */
  head?: EntryHead;
  cacheStatus: CacheStatus;
  ttl?: number;
  /** A flat list, sent with every status. */
  extraHeaders?: string[];
}

/** These describe the shell's bytes or lifetime, and the whole has others. */
const OF_THE_SHELL =
  /^(?:.*cache-control|surrogate-control|edge-control|(?:x-accel-)?expires|pragma|age|date|etag|last-modified|vary|accept-ranges|content-(?:length|encoding|md5)|(?:.*-)?digest)$/i;
const MAX_STEPS_BYTES = 3000;
const NOTHING: Assembled = { segments: [], recipe: '', fragments: [], steps: [] };

/** No cache may reuse the whole unasked, because each part has a lifetime and purges of its own. */
function cacheControl({ fields, personal }: Shell, { fragments, steps }: Assembled): string {
  const sources = [fields, ...fragments.map(({ ownFields = [] }) => ownFields)];
  const says = (name: string): boolean =>
    sources.some((source) => parseCacheControl(fieldValue(source, 'cache-control')).has(name));
  // Where a fragment failed, the cause may have been this visitor's cookies.
  const shared = !personal && !fragments.some((one) => one.personal) && steps.length === fragments.length;
  const lifetime = says('no-store') ? 'no-store' : 'max-age=0, must-revalidate';
  return [!shared && 'private', lifetime, says('no-transform') && 'no-transform'].filter(Boolean).join(', ');
}

function varyOf({ fields }: Shell): string {
  const stated = fieldValue(fields, 'vary');
  const added = ['Accept-Encoding', 'Cookie'].filter((name) => !tokens(stated).includes(name.toLowerCase()));
  return [stated, ...added].filter(Boolean).join(', ');
}

function stepsHeader(steps: IncludeStatus[], debug: boolean): string[] {
  if (steps.length === 0) return [];
  const printable = (src: string): string => src.replace(/[^!#-[\]-~]/g, '_').slice(0, 200);
  const members = steps.map(
    ({ outcome, reason, src }) => `${outcome}; detail=${reason}${debug ? `; src="${printable(src)}"` : ''}`,
  );
  let size = 0;
  const fitting = members.filter((member) => (size += member.length + 2) <= MAX_STEPS_BYTES);
  return ['X-Warmfront-Fragments', fitting.join(', ')];
}

function assemble({ context, site, request }: Exchange, { template, fields }: Shell): Promise<Assembled> {
  if (!template) return Promise.resolve(NOTHING);
  const now = Date.now();
  const headers = fragmentHeaders(request.headers, fields, now);
  const deadline = now + 2 * site.settings.fragments.timeoutSeconds * 1000;
  return new Assembly({ context, site, headers, deadline }).expand(template);
}

/** Sends a page with its includes filled in. It waits for all of them, because they decide its status and headers. */
export async function sendAssembled(exchange: Exchange, shell: Shell): Promise<void> {
  const { site, request, outgoing } = exchange;
  const { browser, cache } = site.settings;
  const whole = await assemble(exchange, shell);
  const ranged = shell.stored && request.headers.range !== undefined;
  const gzip = !ranged && acceptedEncodings(request.headers['accept-encoding']).includes('gzip');
  const bytes = gzip
    ? await joinAsGzip(whole.segments)
    : Buffer.concat(whole.segments.map(({ plain }) => plain));

  const tagged = shell.stored && shell.status === 200 && browser.etag !== 'off';
  const etag = tagged
    ? `${browser.etag === 'weak' ? 'W/' : ''}"${digest(whole.recipe)}${gzip ? '-gzip' : ''}"`
    : undefined;
  const notModifiedHeaders = [
    ...['Cache-Control', cacheControl(shell, whole), 'Vary', varyOf(shell)],
    ...(etag ? ['ETag', etag] : []),
  ];
  const own = shell.fields.filter(([name]) => !OF_THE_SHELL.test(name));
  const headers = [
    ...(site.row.downstream ? notForDownstream(own) : own).flat(),
    ...notModifiedHeaders,
    ...(gzip ? ['Content-Encoding', 'gzip'] : []),
    ...(shell.stored && shell.status === 200 ? ['Accept-Ranges', 'bytes'] : []),
  ];
  // No date can stand for parts that change apart, so If-Modified-Since never matches.
  const prepared = { headers, notModifiedHeaders, validators: { etag, modifiedAt: Infinity } };
  const [status, fixed, body] = shell.stored
    ? select(exchange, shell.status, prepared, bytes)
    : [shell.status, headers, shell.template && bytes];

  const cookies = [...new Set(whole.fragments)].flatMap(({ ownFields = [] }) =>
    fieldLines(ownFields, 'set-cookie').flatMap((line) => ['Set-Cookie', line]),
  );
  const sent = request.method === 'HEAD' ? undefined : body;
  outgoing
    .writeHead(status, [
      ...fixed,
      ...cookies,
      ...cacheStatusHeaders(shell.cacheStatus, shell.ttl),
      ...stepsHeader(whole.steps, cache.debug),
      ...(shell.extraHeaders ?? []),
      ...(body ? ['Content-Length', String(body.length)] : []),
    ])
    .end(sent);
  count(exchange, shell.cacheStatus, sent?.length ?? 0, shell.head ?? shell);
}
