import { loadFullStylesheets } from './shared/full-stylesheets';
import { onInteraction, takeOwnElement } from './shared/page';

/** Loads the full stylesheets at the moment that `data-load` names. */

const when = takeOwnElement().dataset.load;

if (when === 'now') {
  document.querySelectorAll('style[data-warmfront-css]+noscript').forEach((fallback) => fallback.remove());
  loadFullStylesheets();
} else {
  if (when === 'after-load') addEventListener('load', loadFullStylesheets);
  onInteraction(['beforeprint'], loadFullStylesheets);
}
