import { addressIn, hrefIn } from '@/lib/optimize/html/addresses';
import { relationsOf } from '@/lib/optimize/html/outline';
import { attributesOf } from '@/lib/optimize/html/splice';
import { addToHead, copyOf, type RewriteState, type Hint } from '@/lib/optimize/plan/rewrite-state';

/** Servers in front often allow 4 KB for all of a response's headers. */
const MAX_HEADER_LENGTH = 1500;

export function addHints(state: RewriteState): void {
  const { outline, plan, rules, hints } = state;
  if (!plan.steps.includes('hints')) return;
  for (const { origin, cors } of plan.preconnects)
    hints.push({ rel: 'preconnect', href: origin, crossorigin: cors ? '' : undefined });
  for (const { rel, href, as, appliesTo } of rules.hints) {
    if (!appliesTo(outline.url.pathname, outline.url.search.slice(1))) continue;
    // Fonts and fetches are made in CORS mode, and would not use a preload without it.
    const crossorigin = as === 'font' || as === 'fetch' ? '' : undefined;
    hints.push({ rel, href: copyOf(state, hrefIn(outline, href)) ?? hrefIn(outline, href), as, crossorigin });
  }
}

/** Puts the hints of every step into the head, less those that the page has already. Returns them all. */
export function placeHints(state: RewriteState): Hint[] {
  const { outline, edits } = state;
  const keyOf = (rel: string, href: string | undefined): string => `${rel} ${addressIn(outline, href)}`;
  const present = new Set(
    outline.elements.flatMap((element) =>
      edits.isReplaced(element)
        ? []
        : relationsOf(element).map((rel) => keyOf(rel, edits.get(element, 'href'))),
    ),
  );
  const usable = state.hints.filter(({ href, imagesrcset }) => imagesrcset ?? addressIn(outline, href));
  const hints = [...new Map(usable.map((hint) => [keyOf(hint.rel, hint.href) + hint.media, hint])).values()];
  for (const hint of hints)
    if (!present.has(keyOf(hint.rel, hint.href))) addToHead(state, `<link${attributesOf(hint)}>`);
  return hints;
}

/** The hints as members of a Link header (RFC 8288). Those that depend on the viewport cannot be evaluated that early. */
export function linksOf({ outline }: RewriteState, hints: Hint[]): string[] {
  let length = 0;
  return hints.flatMap(({ rel, href, as, crossorigin, fetchpriority, imagesrcset, media }) => {
    const address = imagesrcset || media ? undefined : addressIn(outline, href);
    if (!address) return [];
    const target = /connect|dns/.test(rel)
      ? address.replace(/\/$/, '') || '/'
      : address.replace(/^\/\//, '/.//');
    const parameters = [
      `rel=${rel}`,
      as && `as=${as}`,
      crossorigin !== undefined &&
        (crossorigin === 'use-credentials' ? 'crossorigin=use-credentials' : 'crossorigin'),
      fetchpriority && `fetchpriority=${fetchpriority}`,
    ];
    const link = [`<${target}>`, ...parameters].filter(Boolean).join('; ');
    return (length += link.length + 2) <= MAX_HEADER_LENGTH ? [link] : [];
  });
}
