import type { ServerResponse } from 'node:http';
import { digest } from '@/lib/cache/digest';
import { fieldLines, type Fields, fieldValue } from '@/lib/cache/http/fields';
import { refreshPartsScript } from '@/lib/optimize/built/scripts';
import { isAsciiCompatible } from '@/lib/optimize/html/charset';
import { inlineNonce } from '@/lib/optimize/html/csp';
import { type Element, parsePage } from '@/lib/optimize/html/elements';
import { attributesOf } from '@/lib/optimize/html/splice';
import { MAX_PAGE_BYTES, Unoptimizable } from '@/lib/optimize/plan/plan';
import { cacheStatusHeaders } from '@/lib/proxy/respond/cache-status';
import type { Site } from '@/lib/proxy/sites/site';

export const REFRESH_SCRIPT_TARGET = `/_warmfront/refresh.js?v=${digest(refreshPartsScript).slice(0, 10)}`;

export function sendRefreshScript(outgoing: ServerResponse): void {
  outgoing
    .writeHead(200, [
      ...['Content-Type', 'text/javascript', 'X-Content-Type-Options', 'nosniff'],
      ...['Cache-Control', 'public, max-age=86400'],
      ...cacheStatusHeaders({ outcome: 'pass', reason: 'reserved' }),
      ...['Content-Length', String(Buffer.byteLength(refreshPartsScript))],
    ])
    .end(refreshPartsScript);
}

/** The values of the first of `names` that a policy has, in lower case. */
function directiveOf(policy: string, names: string[]): string[] | undefined {
  const directives = policy.split(';').map((directive) => directive.trim().toLowerCase().split(/\s+/));
  return names
    .map((name) => directives.find(([own]) => own === name))
    .find(Boolean)
    ?.slice(1);
}

function allowsOwnOrigin({ url }: Site, sources: string[] | undefined): boolean {
  return sources?.some((one) => ["'self'", '*', url.protocol, url.origin, url.host].includes(one)) ?? true;
}

/** A sandbox without these runs no script, or sends its request without the visitor's cookies. */
function allowsRequest(site: Site, policy: string): boolean {
  const sandbox = directiveOf(policy, ['sandbox']);
  return (
    ['allow-scripts', 'allow-same-origin'].every((flag) => sandbox?.includes(flag) ?? true) &&
    allowsOwnOrigin(site, directiveOf(policy, ['connect-src', 'default-src']))
  );
}

function allowsScriptFile(site: Site, policy: string): boolean {
  const sources = directiveOf(policy, ['script-src-elem', 'script-src', 'default-src']);
  return allowsOwnOrigin(site, sources) && !sources?.includes("'strict-dynamic'");
}

function leadsElsewhere({ url }: Site, { name, attributes: { href = '' } }: Element): boolean {
  return name === 'base' && URL.canParse(href, url) && new URL(href, url).host !== url.host;
}

/** The element that refreshes a page's parts: inline where its policies allow that, and otherwise a file. Throws Unoptimizable. */
export function refreshElement(site: Site, fields: Fields, html: Buffer): string {
  if (html.length > MAX_PAGE_BYTES) throw new Unoptimizable('too-large');
  const { elements, charset } = parsePage(html, fieldValue(fields, 'content-type'));
  if (!isAsciiCompatible(charset)) throw new Unoptimizable('charset');
  const policies = [
    ...fieldLines(fields, 'content-security-policy').flatMap((line) => line.split(',')),
    ...elements
      .filter(({ attributes }) => attributes['http-equiv']?.toLowerCase() === 'content-security-policy')
      .map(({ attributes }) => attributes.content ?? ''),
  ];
  if (!policies.every((policy) => allowsRequest(site, policy))) throw new Unoptimizable('csp');

  const own = { 'data-warmfront': '', 'data-selectors': JSON.stringify(site.settings.fragments.selectors) };
  try {
    return `<script${attributesOf({ ...own, nonce: inlineNonce(policies, 'script') })}>${refreshPartsScript}</script>`;
  } catch (error) {
    const loads =
      policies.every((policy) => allowsScriptFile(site, policy)) &&
      !elements.some((element) => leadsElsewhere(site, element));
    if (!loads) throw error;
    return `<script${attributesOf({ ...own, src: REFRESH_SCRIPT_TARGET, defer: '' })}></script>`;
  }
}
