import type { EntryHead } from '@/lib/cache/entry';
import { namesCookie } from '@/lib/cache/http/declared-vary';
import { fieldLines, type Fields } from '@/lib/cache/http/fields';
import { namesOf } from '@/lib/cache/http/vary';
import { cookieName, cookiePairs, roleOf } from '@/lib/cache/request/cookies';
import type { Lookup } from '@/lib/cache/request/key';
import { lacksNeededCookie } from '@/lib/cache/request/needed-cookies';
import { judgeTarget } from '@/lib/cache/request/target';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { parseAddress } from '@/lib/contracts/text/url';
import { cookieInputs, headerInputs, type Input, isCommonHeader } from '@/lib/key-checks/inputs';
import { type Check, Sampler } from '@/lib/key-checks/sampler';
import type { SiteRequest } from '@/lib/proxy/request/site-request';
import type { Site } from '@/lib/proxy/sites/site';

/** Why a visitor does not get the copy that matches their key, and what is to be compared meanwhile. */
export type Diversion =
  | { reason: 'key-check'; check: Check }
  | {
      reason: 'vary-cookie' | 'unjudged-header' | 'temporary-redirect' | 'needs-cookie';
      check: Check | undefined;
    };

const PASSED_FOR_INPUTS = new Set<Reason>(['unknown-cookie', 'learnt-cookie', 'learnt-header']);

function checksRun({ rules }: Site): boolean {
  return rules.settings.cache.keyChecks && !rules.standard;
}

/** Only a guest's plain request for a page can stand for others. A prefetch may never be looked at. */
function isCheckable({ request: { method, headers } }: SiteRequest, lookup?: Lookup): boolean {
  const special = headers.range ?? headers.authorization ?? headers['sec-purpose'] ?? headers.purpose;
  return (
    method === 'GET' &&
    special === undefined &&
    !lookup?.publicFile &&
    !lookup?.personal &&
    !lookup?.hasFragmentCookie
  );
}

/** Tools and crawlers say English, whoever runs them. */
function isForeign({ request }: SiteRequest): boolean {
  return /^(?!en\b)[a-z]/i.test(request.headers['accept-language'] ?? '');
}

function unlistedCount({ site, request }: SiteRequest, varied: string[]): number {
  return cookiePairs(request.headers.cookie).filter(
    (pair) => roleOf(site.rules, pair) === 'unlisted' && !namesCookie(varied, cookieName(pair)),
  ).length;
}

function inputsOf({ site, request }: SiteRequest, lookup: Lookup, varied: string[]): Input[] {
  return [
    ...cookieInputs(site.rules, request.headers.cookie).filter(({ name }) => !namesCookie(varied, name)),
    ...headerInputs(site.rules, lookup.target, request.headers, lookup.headers(varied)),
  ];
}

/** A gate that redirects those without its cookie would send those with it round in a loop. */
function isTemporaryRedirect({ status }: EntryHead): boolean {
  return status === 302 || status === 307;
}

/** Language plugins redirect those who arrive, and not those who follow the link to another language. */
function comesFromSite({ site, request }: SiteRequest): boolean {
  const host = parseAddress(request.headers.referer ?? '')?.host;
  return host !== undefined && (host === site.host || site.aliases.includes(host));
}

function variesOnCookie({ vary }: Pick<EntryHead, 'vary'>): boolean {
  return vary.some(([name]) => name === 'cookie');
}

/** Chooses the requests that this process checks. Choosing changes nothing that a visitor sees, so the fast path may ask too. */
export class KeyChecks {
  readonly #samplers = new Map<string, Sampler>();

  samplerOf({ id }: Site): Sampler {
    let sampler = this.#samplers.get(id);
    if (!sampler) this.#samplers.set(id, (sampler = new Sampler()));
    return sampler;
  }

  /** For a visitor who is about to get a copy. `isOwnFill` says that it was made for them just now. */
  diversion(
    siteRequest: SiteRequest,
    lookup: Lookup,
    head: EntryHead,
    isOwnFill = false,
  ): Diversion | undefined {
    const { site, request, startedAt } = siteRequest;
    if (!site.rules.standard && lacksNeededCookie(head, request.headers))
      return { reason: 'needs-cookie', check: undefined };
    const redirects = isTemporaryRedirect(head) && !site.rules.standard;
    if (redirects && comesFromSite(siteRequest)) return { reason: 'temporary-redirect', check: undefined };
    const cookiesDoubted = lookup.unlisted && (redirects || variesOnCookie(head));
    if (head.kind === 'static' || !checksRun(site))
      return cookiesDoubted && head.kind !== 'static'
        ? { reason: 'vary-cookie', check: undefined }
        : undefined;
    const sampler = this.samplerOf(site);
    const mayCheck = sampler.earn(startedAt) && isCheckable(siteRequest, lookup);
    // A page's scripts ask for data under its URL, with headers of their own.
    const scripted = request.headers['sec-fetch-dest'] === 'empty' && isCheckable(siteRequest, lookup);
    const samples = isOwnFill
      ? isForeign(siteRequest) && isCheckable(siteRequest, lookup)
      : mayCheck && sampler.canSample;
    if (!cookiesDoubted && !scripted && !samples) return undefined;

    const { target } = lookup;
    const inputs = inputsOf(siteRequest, lookup, namesOf(head.vary));
    const doubted = inputs.filter((input) => {
      const relevant = input.kind === 'cookie' ? cookiesDoubted : scripted && !isCommonHeader(input.name);
      return relevant && !input.learnt && !sampler.trusts(input, target, startedAt, head.status === 200);
    });
    // A cookie whose name cannot be judged is never cleared.
    const unnamed =
      cookiesDoubted &&
      unlistedCount(siteRequest, namesOf(head.vary)) >
        inputs.filter(({ kind, learnt }) => kind === 'cookie' && !learnt).length;
    if (unnamed) return { reason: 'vary-cookie', check: undefined };
    const [first] = doubted;
    if (first) {
      const check =
        mayCheck && request.target === target ? sampler.observe(doubted, target, startedAt, true) : undefined;
      return { reason: first.kind === 'cookie' ? 'vary-cookie' : 'unjudged-header', check };
    }
    if (!samples) return undefined;
    const check = isOwnFill ? sampler.sampleMiss(inputs, target) : sampler.sample(inputs, target, startedAt);
    return check && { reason: 'key-check', check };
  }

  /** For a visitor who passes because of cookies or headers that no setting names. */
  onPass(siteRequest: SiteRequest, reason: Reason): Check | undefined {
    const { site, request, startedAt } = siteRequest;
    const byInputs = PASSED_FOR_INPUTS.has(reason) || reason === 'set-cookie';
    if (!byInputs || !checksRun(site) || !this.samplerOf(site).earn(startedAt) || !isCheckable(siteRequest))
      return undefined;
    const { rules } = site;
    const url = judgeTarget(rules, request.target);
    if (!url.cacheable || url.looksStatic || url.target !== request.target) return undefined;
    const bypasses = ({ name, shape }: Input, rule = rules.learntCookies.get(name)): boolean =>
      rule?.effect !== 'vary' || shape === 'token';
    const inputs =
      reason === 'learnt-header'
        ? headerInputs(rules, url.target, request.headers, request.headers).filter((input) =>
            bypasses(
              input,
              rules.learntHeaders.find(({ name }) => name === input.name),
            ),
          )
        : cookieInputs(rules, request.headers.cookie).filter((input) => bypasses(input));
    return inputs.length > 0 ? this.samplerOf(site).observe(inputs, url.target, startedAt, false) : undefined;
  }

  noteResponse(site: Site, fields: Fields): void {
    for (const line of fieldLines(fields, 'set-cookie')) this.samplerOf(site).noteIssued(cookieName(line));
  }
}
