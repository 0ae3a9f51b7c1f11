import type { ServerResponse } from 'node:http';
import { digest } from '@/lib/cache/digest';
import { fieldLines, type Fields, fieldValue } from '@/lib/cache/http/fields';
import { refreshPartsScript, shopperScript } from '@/lib/optimize/built/scripts';
import { isAsciiCompatible } from '@/lib/optimize/html/charset';
import { inlineNonce } from '@/lib/optimize/html/csp';
import { type Element, parsePage } from '@/lib/optimize/html/elements';
import { attributesOf } from '@/lib/optimize/html/splice';
import { MAX_PAGE_BYTES, Unoptimizable } from '@/lib/optimize/plan/plan';
import { cacheStatusHeaders } from '@/lib/proxy/respond/cache-status';
import type { Site } from '@/lib/proxy/sites/site';

function targetOf(name: string, code: string): string {
  return `/_warmfront/${name}.js?v=${digest(code).slice(0, 10)}`;
}

const SCRIPTS = {
  refresh: { code: refreshPartsScript, target: targetOf('refresh', refreshPartsScript) },
  shopper: { code: shopperScript, target: targetOf('shopper', shopperScript) },
};

/** The code of the script that is served at this address, for pages whose policy forbids it inline. */
export function addedScriptAt(target: string): string | undefined {
  return Object.values(SCRIPTS).find((script) => script.target === target)?.code;
}

export function sendAddedScript(outgoing: ServerResponse, code: string): void {
  outgoing
    .writeHead(200, [
      ...['Content-Type', 'text/javascript', 'X-Content-Type-Options', 'nosniff'],
      ...['Cache-Control', 'public, max-age=86400'],
      ...cacheStatusHeaders({ outcome: 'pass', reason: 'reserved' }),
      ...['Content-Length', String(Buffer.byteLength(code))],
    ])
    .end(code);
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

/** The element of a script that is added to a page: inline where its policies allow that, and otherwise a file. Throws Unoptimizable. */
export function scriptElement(
  site: Site,
  { fields, html }: { fields: Fields; html: Buffer },
  name: keyof typeof SCRIPTS,
  options: Record<string, string | undefined>,
): string {
  const { code, target } = SCRIPTS[name];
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

  const own = { 'data-warmfront': '', ...options };
  try {
    return `<script${attributesOf({ ...own, nonce: inlineNonce(policies, 'script') })}>${code}</script>`;
  } catch (error) {
    const loads =
      policies.every((policy) => allowsScriptFile(site, policy)) &&
      !elements.some((element) => leadsElsewhere(site, element));
    if (!loads) throw error;
    return `<script${attributesOf({ ...own, src: target, defer: '' })}></script>`;
  }
}
