import { setTimeout as sleep } from 'node:timers/promises';
import type { Check, Fault, Visit } from './check';
import type { View } from './in-page/see';
import { inAll, inAny, listed, uncoloured, without } from './items';
import { differingShare } from './pixels';
import { nudge, type Tab, withTab } from './tab';

const WATCH_MS = 2500;
const PATIENCE_MS = 1500;
const MOST_STOPS = 20;
const DIFFERING_SHARE = 0.06;
const ABOVE = 'untouched';

interface Stop {
  scrollY: number;
  items: string[];
}

export interface Look extends Visit {
  /** Above the fold, before any interaction. */
  views: View[];
  stops: Stop[];
  end: View;
  brokenImages: string[];
}

const shownAtOnce = (originals: Look[]): string[] =>
  inAll(originals.flatMap(({ views }) => views.slice(-2).map(({ items }) => items)));
const itemsOf = (views: Stop[]): string[] => inAny(views.map(({ items }) => items));

/** A text that takes several colours, as a menu does while the page scrolls, may be seen in any. */
function shownOnScroll(originals: Look[]): string[] {
  const lists = originals.map(({ stops }) => itemsOf(stops));
  const texts = inAny(lists).map(uncoloured);
  const varies = (text: string): boolean => texts.indexOf(text) !== texts.lastIndexOf(text);
  return inAll(lists).filter((item) => !varies(uncoloured(item)));
}

async function watch(tab: Tab, expected: string[]): Promise<View[]> {
  const views: View[] = [];
  for (const start = Date.now(); ; await sleep(500)) {
    views.push(await tab.run('see'));
    const isLacking = without(expected, itemsOf(views.slice(-3))).length > 0;
    if (views.length >= 4 && Date.now() - start > WATCH_MS + (isLacking ? PATIENCE_MS : 0)) return views;
  }
}

/** The values of CSS counters, which no script can read. Only Chromium tells. */
async function counterTexts({ page, device }: Tab): Promise<string[]> {
  if (device.engine !== 'chromium') return [];
  const session = await page.createCDPSession();
  const { documents, strings } = await session.send('DOMSnapshot.captureSnapshot', { computedStyles: [] });
  await session.detach();
  const { nodes, layout } = documents[0] ?? {};
  const pseudo = new Set(nodes?.pseudoType?.index);
  const texts = (layout?.text ?? []).filter((_, at) => pseudo.has(layout?.nodeIndex[at] ?? -1));
  return texts.flatMap((text) => (/^\d+$/.test(strings[text] ?? '') ? [`counter ${strings[text]}`] : []));
}

async function stopAt(tab: Tab, top: number, waitMs: number): Promise<View> {
  await tab.run('jumpTo', top);
  await sleep(waitMs);
  const view = await tab.run('see');
  if (view.hasCounters) view.items.push(...(await counterTexts(tab)));
  return view;
}

/** Content fades in and loads lazily, so a quick scroll can miss it. This goes back to where the original had it. */
async function lookAgain(tab: Tab, originals: Look[], stops: View[]): Promise<void> {
  const expected = shownOnScroll(originals);
  let failures = 0;
  for (const { scrollY, items } of originals[0]?.stops ?? []) {
    const isLacking = (): boolean => without(inAll([items, expected]), itemsOf(stops)).length > 0;
    for (const shift of [0, 0, 0.3, -0.3]) {
      if (isLacking()) stops.push(await stopAt(tab, scrollY + shift * tab.device.viewport.height, 500));
    }
    if (isLacking() && ++failures === 2) return;
  }
}

async function visit(tab: Tab, originals: Look[] = []): Promise<Look> {
  const views = await watch(tab, shownAtOnce(originals));
  const pictures: Look['pictures'] = { [ABOVE]: await tab.screenshot() };

  await nudge(tab);
  await tab.untilIdle();
  const stops = [await stopAt(tab, 0, 0)];
  for (let top = 0, last = stops[0]; last && stops.length < 2 * MOST_STOPS; last = stops.at(-1)) {
    if (top >= last.height - tab.device.viewport.height) break;
    top += Math.max(0.85 * tab.device.viewport.height, last.height / MOST_STOPS);
    stops.push(await stopAt(tab, top, 120));
  }
  await tab.untilIdle();
  const end = await stopAt(tab, 1e7, 400);
  stops.push(end);
  pictures.end = await tab.screenshot();
  stops.push(await stopAt(tab, Math.round(end.scrollY / 200) * 100, 500));
  pictures.middle = await tab.screenshot();
  await lookAgain(tab, originals, stops);
  return {
    ...{ views, end, pictures, errors: tab.errors },
    stops: stops.map(({ scrollY, items }) => ({ scrollY, items })),
    brokenImages: inAny(stops.map(({ brokenImages }) => brokenImages)),
  };
}

async function judgeUntouched(originals: Look[], { views, pictures }: Look): Promise<Fault[]> {
  const faults: Fault[] = [];
  const paths = originals.map((original) => original.views.at(-1)?.path);
  const path = views.at(-1)?.path;
  if (!paths.includes(path)) faults.push({ kind: 'address', detail: `is at ${path}, not ${paths[0]}` });

  const expected = shownAtOnce(originals);
  const missing = without(expected, itemsOf(views.slice(-3)));
  if (missing.length > 0) faults.push({ kind: 'missing', detail: `untouched, lacks ${listed(missing)}` });

  // A page that picks its content at random has as much that is new in each of the original's visits.
  const texts = (items: string[]): string[] =>
    items.filter((item) => item.startsWith('text')).map(uncoloured);
  const known = texts(itemsOf(originals.flatMap((original) => original.views.slice(-3))));
  const extra = without(texts(inAll(views.slice(-3).map(({ items }) => items))), known);
  if (extra.length > 2 * without(known, texts(expected)).length + 1)
    faults.push({ kind: 'extra', detail: `untouched, also shows ${listed(extra)}` });

  const share = await differingShare(
    originals.map((original) => original.pictures[ABOVE] ?? ''),
    pictures[ABOVE] ?? '',
    originals.flatMap((original) => original.views.at(-1)?.moving ?? []),
  );
  if (share > DIFFERING_SHARE)
    faults.push({ kind: 'pixels', detail: `untouched, ${Math.round(share * 100)}% of the screen differs` });
  return faults;
}

function judgeScrolled(originals: Look[], { stops, end, brokenImages }: Look): Fault[] {
  const faults: Fault[] = [];
  const missing = without(shownOnScroll(originals), itemsOf(stops));
  if (missing.length > 0) faults.push({ kind: 'scroll', detail: `scrolled, lacks ${listed(missing)}` });
  for (const side of ['width', 'height'] as const) {
    const sizes = originals.map((original) => original.end[side]);
    const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
    const slack = 0.03 * most + (most - least);
    if (end[side] < least - slack || end[side] > most + slack)
      faults.push({ kind: side, detail: `scrolled, its ${side} is ${end[side]} px, not ${sizes[0]}` });
  }
  // Their addresses may have been rewritten, so they go by the file's name.
  const nameOf = (address: string): string => address.replace(/\?.*/, '').replace(/.*\//, '');
  const known = originals.flatMap((original) => original.brokenImages).map(nameOf);
  const broken = without(brokenImages.map(nameOf), known);
  if (broken.length > 0 && brokenImages.length > Math.max(...originals.map((one) => one.brokenImages.length)))
    faults.push({ kind: 'images', detail: `has broken images: ${listed(broken)}` });
  return faults;
}

/** Watches the page without touching it, and then scrolls to its end. */
export const look: Check<Look> = {
  name: 'look',
  visit: (destination, originals) => withTab(destination, 0, (tab) => visit(tab, originals)),
  applies: () => true,
  judge: async (originals, seen) => [
    ...(await judgeUntouched(originals, seen)),
    ...judgeScrolled(originals, seen),
  ],
};
