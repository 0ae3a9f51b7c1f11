import { once } from './page';

/** Several of a page's scripts may ask for the full stylesheets, so the one promise is kept on the document. */
const page = document as Document & { warmfrontStyles?: Promise<unknown> };

export function inlinedStylesheets(): HTMLStyleElement[] {
  return [...document.querySelectorAll<HTMLStyleElement>('style[data-warmfront-css]')];
}

/** Resolves, when the file has arrived, to a function that puts it in the style's place. If it fails, the inlined rules stay. */
async function load(style: HTMLStyleElement): Promise<(() => void) | undefined> {
  const { nonce, media, id, dataset } = style;
  const attributes = {
    rel: 'stylesheet',
    nonce,
    media: 'not all',
    fetchPriority: 'high',
    href: dataset.warmfrontCss,
  };
  const link = Object.assign(document.createElement('link'), attributes);
  dataset.loading = '';
  style.after(link);
  if (((await once(link, ['load', 'error'])) as Event).type === 'error') return undefined;
  return () => {
    link.media = media;
    if (id) link.id = id;
    style.remove();
  };
}

/** Swaps the inlined stylesheets for the full ones, all in one step, so that styles are worked out only once. */
export function loadFullStylesheets(): Promise<unknown> {
  const loads = inlinedStylesheets().flatMap((style) => ('loading' in style.dataset ? [] : load(style)));
  const swapped = Promise.all(loads).then((swaps) => {
    for (const swap of swaps) swap?.();
    if (inlinedStylesheets().length === 0) document.querySelector('style[data-warmfront-fallback]')?.remove();
  });
  return (page.warmfrontStyles = Promise.all([page.warmfrontStyles, swapped]));
}
