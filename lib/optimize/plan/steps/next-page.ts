import { judgeTarget } from '@/lib/cache/request/target';
import { readable, splitTarget } from '@/lib/contracts/text/url';
import { nextPageScript } from '@/lib/optimize/built/scripts';
import { addressIn, hrefIn, isOwn } from '@/lib/optimize/html/addresses';
import { inlineNonce } from '@/lib/optimize/html/csp';
import type { Element } from '@/lib/optimize/html/elements';
import { attributesOf } from '@/lib/optimize/html/splice';
import { addToHead, type RewriteState, ownScript } from '@/lib/optimize/plan/rewrite-state';
import type { RewriteRules } from '@/lib/optimize/plan/rules';

const MAX_LINKS = 200;
/** Fetching these can change something, whatever the cache rules say. */
const ACTS =
  /(?:^|[^a-z])(?:(?:log|sign)[-_]?(?:out|off)|cart|basket|checkout|unsubscribe|delete|remove|(?:wp)?nonce|token|csrf)(?![a-z])/i;
const NOT_A_PAGE = /\.(?!(?:s?html?|php|aspx?|jsp)$)[a-z][a-z0-9]{1,3}$|\/feed\/?$|^\/_warmfront\//i;
const UNUSUAL_LINK = ['download', 'onclick', 'data-method', 'data-turbo-method', 'data-no-prefetch'];
const LIST_CLASSES = ['.archive', '.blog', '.home'];

function mayPrefetch({ cache, neverPrefetched }: RewriteRules, target: string): boolean {
  const { path, query } = splitTarget(target);
  const acts = ACTS.test(readable(target));
  return (
    isOwn(target) &&
    !acts &&
    !NOT_A_PAGE.test(path) &&
    !neverPrefetched(path, query) &&
    judgeTarget(cache, target).cacheable
  );
}

function isPost({ name, attributes }: Element): boolean {
  return name === 'article' || /(?:^|\s)wp-block-post(?:\s|$)/.test(attributes.class ?? '');
}

/** The link in the title of the first post, on a page that lists several. */
function firstPost({ outline }: RewriteState, links: Map<Element, string>): string | undefined {
  const [first, second] = outline.elements.filter(isPost);
  const listsPosts =
    LIST_CLASSES.some((name) => outline.rootNames.has(name)) || (second && second.parent === first?.parent);
  if (!first || !listsPosts) return undefined;
  for (const [{ start, parent }, target] of links) {
    const isInside = start > first.start && start < (first.close ?? 0);
    if (isInside && /^h[1-6]$/.test(parent?.name ?? '') && parent?.name !== 'h1') return target;
  }
  return undefined;
}

/** Lists the links that may be fetched ahead. A list, unlike a pattern, cannot match a link that was not checked. */
export function addSpeculation(state: RewriteState): void {
  const { outline, plan, details, rules } = state;
  if (!plan.steps.includes('prefetch') || !outline.isDocument) return;
  const { pathname, search } = outline.url;
  const verdicts = new Map([[pathname + search, false]]);
  const links = new Map<Element, string>();
  for (const element of outline.elements) {
    const { name, attributes } = element;
    const target =
      name === 'a' && verdicts.size <= MAX_LINKS * 2 ? addressIn(outline, attributes.href) : undefined;
    if (!target) continue;
    const isUnusual = UNUSUAL_LINK.some((one) => one in attributes) || /nofollow/i.test(attributes.rel ?? '');
    verdicts.set(target, !isUnusual && (verdicts.get(target) ?? mayPrefetch(rules, target)));
    links.set(element, target);
  }
  const allowed = [...verdicts].flatMap(([target, may]) => (may ? [target] : [])).slice(0, MAX_LINKS);
  const chosen = rules.nextPages.find(({ from }) => from(pathname, search.slice(1)))?.to;
  const likeliest = [chosen, details?.next, firstPost(state, links)].find(
    (target) =>
      target !== undefined && (verdicts.get(target) ?? (target === chosen && mayPrefetch(rules, target))),
  );
  const prefetch = [
    { source: 'list', eagerness: 'moderate', urls: allowed },
    { source: 'list', eagerness: 'immediate', urls: likeliest ? [likeliest] : [] },
  ].flatMap((rule) =>
    rule.urls.length > 0 ? [{ ...rule, urls: rule.urls.map((target) => hrefIn(outline, target)) }] : [],
  );
  if (prefetch.length === 0) return;

  const nonce = inlineNonce(outline.policies, 'script');
  const json = JSON.stringify({ prefetch }).replaceAll('<', '\\u003c');
  const learns = rules.cache.settings.navigation.learn ? '' : undefined;
  addToHead(state, `<script${attributesOf({ type: 'speculationrules', nonce })}>${json}</script>`);
  addToHead(state, ownScript(state, nextPageScript, { 'data-learn': learns }));
}
