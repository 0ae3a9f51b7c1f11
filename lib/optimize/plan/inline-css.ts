import { inlineNonce } from '@/lib/optimize/html/csp';
import type { Outline } from '@/lib/optimize/html/outline';
import { attributesOf, type Splice } from '@/lib/optimize/html/splice';
import type { CssPlan } from './plan';

/** In CSS "\/" is "/", and in HTML it cannot end the element. */
function inert(css: string): string {
  return css.replace(/<\/(?=style)/gi, '<\\/');
}

/** Puts each sheet's CSS exactly where its link stood, so the cascade and any `style` between links keep their order. */
export function inlineCss(outline: Outline, { sheets, fallback, load, loader }: CssPlan): Splice[] {
  if (sheets.length !== outline.sheets.length) throw new Error('The plan was made for other sheets.');
  const replaced = outline.sheets.flatMap((link, index) => {
    const css = sheets[index];
    return typeof css === 'string' ? [{ ...link, css }] : [];
  });
  if (replaced.length === 0) return [];
  const nonce = inlineNonce(outline.policies, 'style');
  const script =
    load === 'never'
      ? ''
      : `<script${attributesOf({ nonce: inlineNonce(outline.policies, 'script') })} data-cfasync="false">${loader}("${load}")</script>`;

  const splices = replaced.map(({ start, end, url, media, id, css }, index): Splice => {
    const href = url.pathname.replace(/^\/\//, '/.//') + url.search;
    const parts = [
      index === 0 &&
        fallback &&
        `<style${attributesOf({ nonce, 'data-warmfront-fallback': '' })}>${inert(fallback)}</style>`,
      `<style${attributesOf({ id, media, nonce, 'data-warmfront-css': href })}>${inert(css)}</style>`,
      load === 'now' &&
        `<noscript><link${attributesOf({ rel: 'stylesheet', href, media, nonce })}></noscript>`,
      index === replaced.length - 1 && script,
    ];
    return { start, end, markup: parts.filter(Boolean).join('') };
  });
  const preloads =
    load === 'now'
      ? []
      : outline.preloads.filter(({ url }) => replaced.some((link) => link.url.href === url.href));
  return [...splices, ...preloads.map(({ start, end }) => ({ start, end, markup: '' }))];
}
