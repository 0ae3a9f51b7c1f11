import type { RequestHeaders } from '@/lib/cache/http/fields';
import { cookieName, cookiePairs, cookieValue, roleOf } from '@/lib/cache/request/cookies';
import { headerShape, judgedValue, type Shape, shapeOf } from '@/lib/cache/request/inputs';
import { headerOf, withheldHeaders } from '@/lib/cache/request/shared-request';
import { isListedHeader, type Rules } from '@/lib/cache/rules';
import { INPUT_NAME, type InputName } from '@/lib/contracts/cache/key-checks';

/** A cookie or header of one request, which no setting and no operator has decided on. */
export interface Input extends InputName {
  value: string;
  shape: Shape;
  /** It has a verdict that holds for this page, so it is in the key or bypasses. */
  learnt: boolean;
}

/** The first is keyed when it is unusual, and the others say only how the page is being fetched. */
const NEVER_JUDGED = new Set([
  'accept',
  'upgrade-insecure-requests',
  'purpose',
  'sec-purpose',
  'content-type',
]);

/** Nearly every request has these, from the browser or from a CDN in front. */
export function isCommonHeader(name: string): boolean {
  return /^(?:sec-.*|referer|dnt|user-agent|accept-language|x-forwarded-for|.*-ip|x-requested-with|.*(?:request|trace|correlation).*|cf-ray)$/.test(
    name,
  );
}

/** Under such a name even a short value is taken for one person's. */
export function namesAPerson(name: string): boolean {
  return /sess|auth|token|login|member|account|(?:^|[^a-z])(?:user(?:name)?|[su]?id)$|(?:user|customer)_?id/i.test(
    name,
  );
}

export function cookieInputs(rules: Rules, header: string | undefined): Input[] {
  return cookiePairs(header).flatMap((pair): Input[] => {
    const [name, value] = [cookieName(pair), cookieValue(pair)];
    const rule = rules.learntCookies.get(name);
    const open = ['unlisted', 'unknown-cookie', 'learnt', 'learnt-cookie'].includes(roleOf(rules, pair));
    if (!open || rule?.overruled || !pair.includes('=') || !INPUT_NAME.test(name)) return [];
    const shape = shapeOf(value) === 'word' && namesAPerson(name) ? 'token' : shapeOf(value);
    return [{ kind: 'cookie', name, value, shape, learnt: rule !== undefined }];
  });
}

function headerInput(rules: Rules, target: string, name: string, raw: string | undefined): Input[] {
  const value = judgedValue(name, raw);
  const rule = rules.learntHeaders.find((learnt) => learnt.name === name);
  const decided = rule?.overruled || NEVER_JUDGED.has(name) || isListedHeader(rules.settings, name);
  if (value === undefined || decided || !INPUT_NAME.test(name)) return [];
  const learnt = rule !== undefined && (rule.pages?.includes(target) ?? true);
  return [{ kind: 'header', name, value, shape: headerShape(name, value), learnt }];
}

/** The visitor's headers that have a verdict, and those that the request for the shared copy, `sent`, leaves out. */
export function headerInputs(
  rules: Rules,
  target: string,
  visitor: RequestHeaders,
  sent: RequestHeaders,
): Input[] {
  const withheld = withheldHeaders(visitor, sent);
  return [...new Set([...withheld, ...rules.learntHeaders.map(({ name }) => name)])]
    .flatMap((name) => headerInput(rules, target, name, headerOf(visitor, name)))
    .filter(({ name, learnt }) => learnt || withheld.includes(name));
}

export function withInputs(headers: RequestHeaders, inputs: Input[]): RequestHeaders {
  const added: RequestHeaders = { ...headers };
  for (const { kind, name, value } of inputs) {
    if (kind === 'header') added[name] = value;
    else added.cookie = [added.cookie, `${name}=${value}`].filter(Boolean).join('; ');
  }
  return added;
}

export function withoutInputs(headers: RequestHeaders, inputs: Input[]): RequestHeaders {
  const isGone = (pair: string): boolean =>
    inputs.some(({ kind, name }) => kind === 'cookie' && name === cookieName(pair));
  const kept = cookiePairs(headers.cookie).filter((pair) => !isGone(pair));
  const left: RequestHeaders = { ...headers, cookie: kept.join('; ') || undefined };
  for (const { kind, name } of inputs) if (kind === 'header') left[name] = undefined;
  return left;
}

/** Tells inputs apart by name, and by value unless that is one visitor's own. Of languages, the first counts. */
export function idOf({ kind, name, value, shape }: Input): string {
  if (shape === 'token') return `${kind} ${name}`;
  return `${kind} ${name} ${name === 'accept-language' ? value.split(/[-,]/)[0] : value}`;
}
