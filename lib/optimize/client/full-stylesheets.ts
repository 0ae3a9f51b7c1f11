import { onInteraction, takeOwnElement } from './shared/page';

/** Swaps each inlined stylesheet for the full one, at the moment that `data-load` names. */

const when = takeOwnElement().dataset.load;
let started = false;

function load(): void {
  if (started) return;
  started = true;
  const styles = document.querySelectorAll<HTMLStyleElement>('style[data-warmfront-css]');
  let waiting = styles.length;
  styles.forEach((style) => {
    const link = document.createElement('link');
    link.rel = 'stylesheet';
    link.nonce = style.nonce;
    link.media = style.media;
    link.href = style.dataset.warmfrontCss ?? '';
    // If the stylesheet fails to load, the inlined rules stay.
    link.onload = (): void => {
      link.onload = null;
      if (style.id) link.id = style.id;
      style.remove();
      if (--waiting === 0) document.querySelector('style[data-warmfront-fallback]')?.remove();
    };
    style.after(link);
  });
}

if (when === 'now') {
  document.querySelectorAll('style[data-warmfront-css]+noscript').forEach((fallback) => fallback.remove());
  load();
} else {
  if (when === 'after-load') addEventListener('load', load);
  onInteraction(['beforeprint'], load);
}
