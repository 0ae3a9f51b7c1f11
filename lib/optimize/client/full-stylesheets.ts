import { loadFullStylesheets } from './shared/full-stylesheets';
import { onInteraction, painted, takeOwnElement } from './shared/page';

/** Loads the full stylesheets at the moment that `data-load` names. */

const when = takeOwnElement().dataset.load;

if (when === 'now') {
  document.querySelectorAll('style[data-warmfront-css]+noscript').forEach((fallback) => fallback.remove());
  void loadFullStylesheets();
} else {
  if (when === 'after-load') void painted().then(loadFullStylesheets);
  onInteraction(['beforeprint'], loadFullStylesheets);
}
