import { onInteraction, takeOwnElement } from './shared/page';

/**
 * Spares the first paint the layout of far-off sections. Containment moves anchors, clips what reaches out and restarts
 * counters, so the rule goes for good before anyone can get to a section.
 */

const { dataset } = takeOwnElement();
const [navigation] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
// Only the entry's name still has a text fragment. A router may run this script again in a page that is long loaded.
const startsAtTop =
  document.readyState === 'loading' &&
  navigation?.type === 'navigate' &&
  !(location.href + navigation.name).includes('#');

if (startsAtTop) {
  const sections = JSON.parse(dataset.heights ?? '[]') as [phone: number, desktop: number][];
  const sizes = (screen: 0 | 1): string =>
    sections
      .map(
        (heights, index) => `[data-wf-section="${index}"]{contain-intrinsic-block-size:${heights[screen]}px}`,
      )
      .join('');
  const style = document.createElement('style');
  style.nonce = dataset.styleNonce ?? '';
  // A window taller than any that was measured could show a section without scrolling.
  style.textContent = `@media screen and (max-height:1100px){[data-wf-section]{content-visibility:auto}${sizes(0)}@media(min-width:768px){${sizes(1)}}}`;
  document.head.append(style);
  onInteraction(['scroll', 'hashchange', 'focusin', 'beforeprint', 'warmfront:wake', 'warmfront:run'], () =>
    style.remove(),
  );
}
