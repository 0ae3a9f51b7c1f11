import { resolve } from '@/lib/optimize/html/addresses';
import { inlineNonce } from '@/lib/optimize/html/csp';
import type { Element } from '@/lib/optimize/html/elements';
import { attributesOf } from '@/lib/optimize/html/splice';
import type { RewriteState } from '@/lib/optimize/plan/rewrite-state';
import type { Placed } from './images';

/** A player with one of these starts by itself or is controlled by the page, so it must be there from the start. */
const SCRIPT_CONTROLLED = ['autoplay', 'background', 'enablejsapi', 'api'];

const STYLE =
  'html,body,a{height:100%;margin:0}a{display:grid;place-items:center;background:#111;overflow:hidden;position:relative}' +
  'img{position:absolute;width:100%;height:100%;object-fit:cover}' +
  'svg{position:relative;width:68px;opacity:.85}a:hover svg,a:focus svg{opacity:1}a:focus{outline-offset:-3px}' +
  'b{position:absolute;top:0;left:0;right:0;padding:14px 16px 28px;color:#fff;font:16px system-ui,sans-serif;background:linear-gradient(#000b,#0000)}';
const BUTTON =
  "<svg viewBox='0 0 68 48' aria-hidden=true><rect width='68' height='48' rx='12' fill='#222' stroke='#fff8'/><path d='M27 14v20l18-10z' fill='#fff'/></svg>";

export function playerOf(
  { name, attributes }: Element,
  base: URL,
): { play: URL; previewImage?: string } | undefined {
  const isPlain = name === 'iframe' && !('srcdoc' in attributes) && !('sandbox' in attributes);
  const play = isPlain ? resolve(attributes.src, base) : undefined;
  if (
    !play ||
    SCRIPT_CONTROLLED.some((parameter) => /^(?:1|true)$/.test(play.searchParams.get(parameter) ?? ''))
  )
    return undefined;
  const address = play.host + play.pathname;
  const [, privately, video] = /^(?:www\.)?youtube(-nocookie)?\.com\/embed\/([\w-]+)$/.exec(address) ?? [];
  if (!video && !/^player\.vimeo\.com\/video\/\d+$/.test(address)) return undefined;
  play.searchParams.set('autoplay', '1');
  // Whoever chose the host without cookies wants no request to Google before the click.
  return {
    play,
    previewImage:
      video && video !== 'videoseries' && !privately
        ? `https://i.ytimg.com/vi/${video}/hqdefault.jpg`
        : undefined,
  };
}

/**
 * The frame stays, with a small document of its own whose one link leads to the player. So it keeps its size
 * and styles, and needs no script.
 */
export function addPlaceholders({ outline, edits }: RewriteState, placed: Placed): void {
  for (const [element, { placeholder }] of placed) {
    const player = placeholder && playerOf(element, outline.base);
    if (!player) continue;
    const { title = '', allow = '' } = element.attributes;
    const parts = [
      `<!doctype html><style${attributesOf({ nonce: inlineNonce(outline.policies, 'style') })}>${STYLE}</style>`,
      `<a${attributesOf({ href: player.play.href, 'aria-label': `Play ${title || 'the video'}` })}>`,
      player.previewImage && `<img${attributesOf({ src: player.previewImage, alt: '', loading: 'lazy' })}>`,
      title && `<b>${title.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</b>`,
      `${BUTTON}</a>`,
    ];
    edits.set(element, {
      srcdoc: parts.filter(Boolean).join(''),
      allow: /\bautoplay\b/.test(allow) ? allow : ['autoplay', allow].filter(Boolean).join('; '),
    });
  }
}
