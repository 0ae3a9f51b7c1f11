import { fullStylesheetsScript } from '@/lib/optimize/built/scripts';
import { addressIn, addressOf, hrefIn } from '@/lib/optimize/html/addresses';
import { inlineNonce } from '@/lib/optimize/html/csp';
import { inertCss, mapCssUrls } from '@/lib/optimize/html/css-urls';
import { attributesOf } from '@/lib/optimize/html/splice';
import { copyOf, type RewriteState, ownScript } from '@/lib/optimize/plan/rewrite-state';
import { holdsUnknownScripts } from './scripts';

function withConvertedImages({ outline, details }: RewriteState, css: string): string {
  if (!details?.stylesheets) return css;
  return mapCssUrls(css, (href) => {
    const url = details.images[addressIn(outline, href) ?? '']?.url;
    return url && hrefIn(outline, url);
  });
}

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
  // The script loader then brings them before the scripts that need them.
  const when = load === 'after-load' && holdsUnknownScripts(state) ? 'on-interaction' : load;
  const script = load === 'never' ? '' : ownScript(state, fullStylesheetsScript, { 'data-load': when });

  for (const [index, { element, url, media, id, css }] of replaced.entries()) {
    const href = copyOf(state, url.href) ?? hrefIn(outline, addressOf(url, outline.url));
    const text = inertCss(withConvertedImages(state, css));
    const before =
      index === 0 && fallback
        ? `<style${attributesOf({ nonce, 'data-warmfront-fallback': '' })}>${inertCss(fallback)}</style>`
        : '';
    const after =
      (load === 'now'
        ? `<noscript><link${attributesOf({ rel: 'stylesheet', href, media, nonce })}></noscript>`
        : '') + (index === replaced.length - 1 ? script : '');
    if (element.name === 'link') {
      const attributes = attributesOf({ id, media, nonce, 'data-warmfront-css': href });
      edits.replace(element, `${before}<style${attributes}>${text}</style>${after}`);
      continue;
    }
    edits.insert(element.start, before);
    edits.set(element, { 'data-warmfront-css': href });
    edits.setText(element, text);
    edits.insert(element.close ?? element.end, after);
  }
  for (const { element, url } of load === 'now' ? [] : outline.preloads)
    if (replaced.some((link) => link.url.href === url.href)) edits.replace(element, '');
}
