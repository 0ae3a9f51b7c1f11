import { fullSheetsScript } from '@/lib/optimize/built/scripts';
import { addressOf, hrefIn } from '@/lib/optimize/html/addresses';
import { inlineNonce } from '@/lib/optimize/html/csp';
import { inertCss } from '@/lib/optimize/html/css-urls';
import { attributesOf } from '@/lib/optimize/html/splice';
import { copyOf, type Draft, ownScript } from '@/lib/optimize/plan/draft';

/** Puts each sheet's CSS exactly where its link stood, so the cascade and any `style` between links keep their order. */
export function inlineCss(draft: Draft): void {
  const { outline, plan, edits } = draft;
  if (!plan.css) return;
  const { sheets, fallback, load } = plan.css;
  if (sheets.length !== outline.sheets.length) throw new Error('The plan was made for other sheets.');
  const replaced = outline.sheets.flatMap((link, index) => {
    const css = sheets[index];
    return typeof css === 'string' ? [{ ...link, css }] : [];
  });
  if (replaced.length === 0) return;
  const nonce = inlineNonce(outline.policies, 'style');
  const script = load === 'never' ? '' : ownScript(draft, fullSheetsScript, { 'data-load': load });

  for (const [index, { element, url, media, id, css }] of replaced.entries()) {
    const href = copyOf(draft, url.href) ?? hrefIn(outline, addressOf(url, outline.url));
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
