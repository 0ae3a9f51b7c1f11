import { BYPASS_COOKIE, cookieName, cookiePairs, judgeCookies } from '@/lib/cache/request/cookies';
import { compileRules, type Rules } from '@/lib/cache/rules';
import { ProblemError } from '@/lib/contracts/api/problem';
import {
  COMPARE_PATH,
  compareResultSchema,
  type PageSample,
  type Suggestions,
  type SuggestRequest,
} from '@/lib/contracts/cache/fragment-suggestions';
import { reasonInfo } from '@/lib/contracts/reasons/cache';
import { readable } from '@/lib/contracts/text/url';
import { decodeText, encodingOfBom, encodingOfType } from '@/lib/optimize/html/charset';
import { targetOf } from '@/lib/services/cache/inspect';
import type { ServiceContext } from '@/lib/services/context';
import { askProxy } from '@/lib/services/proxy/ask';
import { globalDefaults, requireSite, ruledSiteOf } from '@/lib/services/site/rows';
import { suggestFrom } from './differences';
import { type PageTree, treeOf } from './page-tree';

const EXCERPT_LENGTH = 80;
/** Shorter values, such as a count of items, are no secret, and would blank out the page's own words. */
const SECRET_LENGTH = 8;

function pageOf(sample: PageSample | undefined, whom: string): PageTree {
  if (sample?.base64 === undefined) {
    const answer = sample?.status === 200 ? 'something other than HTML' : `status ${sample?.status}`;
    throw new ProblemError(
      422,
      `The origin answered ${whom} with ${answer}, so there is no page to compare.`,
    );
  }
  const bytes = Buffer.from(sample.base64, 'base64');
  return treeOf(decodeText(bytes, encodingOfBom(bytes) ?? encodingOfType(sample.type) ?? 'utf-8'));
}

/** The start of a part's text, without any cookie value that the page repeats. */
function excerpt(text: string, cookies: string): string {
  const secrets = cookiePairs(cookies)
    .map((pair) => pair.slice(pair.indexOf('=') + 1))
    .flatMap((value) => [value, readable(value)])
    .filter((value) => value.length >= SECRET_LENGTH);
  const shown = secrets.reduce((rest, secret) => rest.replaceAll(secret, '…'), text);
  const line = shown.replace(/\s+/g, ' ').trim();
  return line.length > EXCERPT_LENGTH ? `${line.slice(0, EXCERPT_LENGTH)}…` : line;
}

function nameable(rules: Rules, header: string): Suggestions['cookies'] {
  const { ignore, vary } = rules.cookies;
  return [...new Set(cookiePairs(header).map(cookieName))]
    .filter((name) => name !== BYPASS_COOKIE && !ignore(name) && !vary(name))
    .map((name) => ({
      name,
      bypasses: !judgeCookies({ ...rules, requiredCookies: [] }, `${name}=1`, false).cacheable,
    }));
}

/** Compares a guest's page with a visitor's. The cookies go to the origin through a proxy, and nowhere else. */
export async function suggestSelectors(
  context: ServiceContext,
  siteId: string,
  { url, device, cookies, segment }: SuggestRequest,
): Promise<Suggestions> {
  const site = await requireSite(context, 'configure', siteId);
  const rules = compileRules(ruledSiteOf(site, await globalDefaults(context.db)));
  if (rules.standard)
    throw new ProblemError(409, 'The standard preset changes no page, so it refreshes no part.');
  const { obstacle, samples } = await askProxy(context, {
    path: COMPARE_PATH,
    message: { siteId, target: targetOf(site, url), device, cookie: cookies, segment },
    answer: compareResultSchema,
  });
  if (obstacle)
    throw new ProblemError(422, `This page cannot be compared. ${reasonInfo(obstacle)?.text ?? obstacle}`);
  const { selectors, notes } = suggestFrom(
    pageOf(samples[0], 'a guest'),
    [samples[1], ...samples.slice(3).filter(({ base64 }) => base64 !== undefined)].map((one) =>
      pageOf(one, 'a guest'),
    ),
    pageOf(samples[2], 'the visitor'),
  );
  const offered = nameable(rules, cookies);
  for (const { name } of offered.filter((cookie) => rules.cookies.bypass(cookie.name)))
    notes.push(`The cookie ${name} is under "Cookies that bypass", which comes first. Remove it there too.`);
  return {
    selectors: selectors.map((one) => ({
      ...one,
      guest: excerpt(one.guest, cookies),
      visitor: excerpt(one.visitor, cookies),
    })),
    cookies: offered,
    notes,
  };
}
