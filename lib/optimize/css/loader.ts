import type { CssPlan } from '@/lib/optimize/plan/plan';

/** Runs in the visitor's browser, so it uses nothing from outside itself. It swaps each inlined sheet for the full one. */
export function loadFullSheets(when: Exclude<CssPlan['load'], 'never'>): void {
  // Selectors such as :last-child must not find an element that the original page lacks.
  document.currentScript?.remove();
  let started = false;
  const load = (): void => {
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
      // If the sheet fails to load, the inlined rules stay.
      link.onload = (): void => {
        link.onload = null;
        if (style.id) link.id = style.id;
        style.remove();
        if (--waiting === 0) document.querySelector('style[data-warmfront-fallback]')?.remove();
      };
      style.after(link);
    });
  };
  if (when === 'now') {
    document.querySelectorAll('style[data-warmfront-css]+noscript').forEach((fallback) => fallback.remove());
    return load();
  }
  if (when === 'after-load') addEventListener('load', load);
  for (const type of [
    'pointerdown',
    'pointermove',
    'touchstart',
    'keydown',
    'wheel',
    'click',
    'beforeprint',
  ]) {
    addEventListener(type, load, { once: true, passive: true, capture: true });
  }
}
