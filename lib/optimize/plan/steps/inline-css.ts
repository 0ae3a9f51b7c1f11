import { fullStylesheetsScript } from '@/lib/optimize/built/scripts';
import { addressOf, hrefIn } from '@/lib/optimize/html/addresses';
import { inlineNonce } from '@/lib/optimize/html/csp';
import { inertCss } from '@/lib/optimize/html/css-urls';
import { attributesOf } from '@/lib/optimize/html/splice';
import { copyOf, type RewriteState, ownScript } from '@/lib/optimize/plan/rewrite-state';

/** Puts each stylesheet's CSS exactly where its link stood, so the cascade and any `style` between links keep their order. */
export function inlineCss(state: RewriteState): void {
  const { outline, plan, edits } = state;
  if (!plan.css) return;
  const { sheets: stylesheets, fallback, load } = plan.css;
  if (stylesheets.length !== outline.stylesheets.length)
    throw new Error('The plan was made for other stylesheets.');
  const replaced = outline.stylesheets.flatMap((link, index) => {
    const css = stylesheets[index];
    return typeof css === 'string' ? [{ ...link, css }] : [];
  });
  if (replaced.length === 0) return;
  const nonce = inlineNonce(outline.policies, 'style');
  const script = load === 'never' ? '' : ownScript(state, fullStylesheetsScript, { 'data-load': load });

  for (const [index, { element, url, media, id, css }] of replaced.entries()) {
    const href = copyOf(state, url.href) ?? hrefIn(outline, addressOf(url, outline.url));
    const parts = [
      index === 0 &&
        fallback &&
        `<style${attributesOf({ nonce, 'data-warmfront-fallback': '' })}>${inertCss(fallback)}</style>`,
      `<style${attributesOf({ id, media, nonce, 'data-warmfront-css': href })}>${inertCss(css)}</style>`,
      load === 'now' &&
        `<noscript><link${attributesOf({ rel: 'stylesheet', href, media, nonce })}></noscript>`,
      index === replaced.length - 1 && script,
    ];
    edits.replace(element, parts.filter(Boolean).join(''));
  }
  for (const { element, url } of load === 'now' ? [] : outline.preloads)
    if (replaced.some((link) => link.url.href === url.href)) edits.replace(element, '');
}
