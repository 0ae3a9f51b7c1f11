/** Swaps each inlined stylesheet for the full one. Two scripts on a page may both ask for that. */
export function loadFullStylesheets(): void {
  const styles = document.querySelectorAll<HTMLStyleElement>('style[data-warmfront-css]:not([data-loading])');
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
    style.dataset.loading = '';
    style.after(link);
  });
}
