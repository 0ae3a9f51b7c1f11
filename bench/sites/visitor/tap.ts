import { setTimeout as sleep } from 'node:timers/promises';
import type { Check, Fault, Visit } from './check';
import type { Control } from './in-page/controls';
import { inAll, inAny, includes, listed, uncoloured, without } from './items';
import { nudge, type Tab, withTab } from './tab';

const SCRIPT_DELAY_MS = 200;
const TYPED = 'hello';
const AIM_MS = 4000;
const ORIGINAL_MS = { least: 1200, most: 4000 };
const GIVE_UP_MS = 8000;
const STILL_MS = 500;
const LANDING_PIXELS = 80;

interface Moment {
  /** Since the tap. */
  ms: number;
  items: string[];
  path: string;
  scrollY: number;
}

export interface Tap extends Visit {
  /** Just before the tap, and then each change. Empty when the control could not be tapped. */
  moments: Moment[];
  /** How far from the top of the screen an anchor's destination ended up. */
  landing?: number;
}

interface Effect {
  appeared: string[];
  vanished: string[];
  path?: string;
  navigates: boolean;
}

/** What the tap did in every one of the original's visits. A change of colour alone is not an effect. */
function effectOf(originals: Tap[]): Effect {
  const lasting = (items: string[] = []): string[] => items.filter((item) => !item.startsWith('slider'));
  const before = originals.map(({ moments }) => lasting(moments[0]?.items).map(uncoloured));
  const after = originals.map(({ moments }) => lasting(moments.at(-1)?.items));
  const paths = new Set(originals.map(({ moments }) => moments.at(-1)?.path));
  return {
    appeared: inAll(after).filter((item) => !includes(inAny(before), uncoloured(item))),
    vanished: without(inAll(before), inAny(after).map(uncoloured)),
    path: paths.size === 1 ? [...paths][0] : undefined,
    navigates: originals.every(({ moments }) => moments[0]?.path !== moments.at(-1)?.path),
  };
}

/** What a moment still lacks of the effect. A little may be at the screen's edge, or still fading in. */
function shortfall({ appeared, vanished, path, navigates }: Effect, moment: Moment): string | undefined {
  if (path !== undefined && moment.path !== path) return `ends at ${moment.path}, not ${path}`;
  const missing = without(appeared, moment.items);
  // On another page, nothing is at the edge by chance, so one distorted image is enough.
  const lacksImage = navigates && missing.some((item) => item.startsWith('image'));
  if (lacksImage || missing.length > 0.25 * appeared.length) return `does not show ${listed(missing)}`;
  const staying = inAll([vanished, moment.items.map(uncoloured)]);
  if (staying.length > 0.5 * vanished.length) return `still shows ${listed(staying)}`;
  return undefined;
}

async function aim(tab: Tab, control: Control): Promise<[number, number] | undefined> {
  // Two aims in a row must agree, or the control is still sliding into place.
  let last: [number, number] | undefined;
  for (const end = Date.now() + AIM_MS; Date.now() < end; await sleep(control.needsScroll ? 400 : 150)) {
    const point = await tab.run('aimAt', control);
    if (point && last && Math.hypot(point[0] - last[0], point[1] - last[1]) < 2) return point;
    last = point;
  }
  return last;
}

/** What fades in after a scroll must not pass for the tap's effect. */
async function untilStill(tab: Tab): Promise<void> {
  let last = '';
  for (let round = 0; round < 5; round++, await sleep(300)) {
    const now = (await tab.run('see')).items.join();
    if (now === last) return;
    last = now;
  }
}

/** Typing may also scroll the page, which is not what it is for. */
async function viewFor(tab: Tab, { kind }: Control): Promise<Omit<Moment, 'ms'>> {
  const { items, path, scrollY } = await tab.run('see');
  return { items: items.filter((item) => kind !== 'form' || item === `field "${TYPED}"`), path, scrollY };
}

async function visit(tab: Tab, control: Control, originals?: Tap[]): Promise<Tap> {
  const { page, device, errors } = tab;
  const caption = `${control.kind} tapped`;
  await tab.untilIdle();
  if (control.needsScroll) await nudge(tab);
  const point = await aim(tab, control);
  if (!point) return { errors, moments: [], pictures: { [caption]: await tab.screenshot() } };

  if (control.needsScroll && control.kind !== 'form') await untilStill(tab);
  let last: Moment = { ms: 0, ...(await viewFor(tab, control)) };
  const moments = [last];
  // It may have moved while the screen was being read.
  const [x, y] = (await tab.run('aimAt', control)) ?? point;
  const start = performance.now();
  await (device.viewport.hasTouch ? page.touchscreen.tap(x, y) : page.mouse.click(x, y));
  if (control.kind === 'form') await page.keyboard.type(TYPED);

  const effect = originals && effectOf(originals);
  // Reading the screen keeps the page busy, so it is read often only until it first changes.
  for (; ; await sleep(moments.length > 1 ? 200 : 50)) {
    const view = await viewFor(tab, control);
    const now = { ms: Math.round(performance.now() - start), ...view };
    if (JSON.stringify({ ...now, ms: 0 }) !== JSON.stringify({ ...last, ms: 0 })) moments.push((last = now));
    const isStill = now.ms - last.ms > STILL_MS && tab.idleMs() > 200;
    const hasArrived = effect ? !shortfall(effect, now) : now.ms > ORIGINAL_MS.least;
    if (hasArrived && (isStill || now.ms > ORIGINAL_MS.most)) break;
    if (now.ms > GIVE_UP_MS) break;
  }
  const landing = control.destination ? await tab.run('topOf', control.destination) : undefined;
  return { errors, moments, landing, pictures: { [caption]: await tab.screenshot() } };
}

function judge(control: Control, originals: Tap[], { moments, landing }: Tap): Fault[] {
  const fault = (what: string): Fault[] => [
    { kind: 'tap', detail: `"${control.text || control.marks.join(' ').slice(0, 40)}" ${what}` },
  ];
  const last = moments.at(-1);
  if (!last) return fault('cannot be tapped');
  const misses = originals.map((original) => Math.abs((original.landing ?? 0) - (landing ?? 0)));
  if (Math.min(...misses) > LANDING_PIXELS) return fault(`lands ${Math.round(Math.min(...misses))} px off`);
  const lack = shortfall(effectOf(originals), last);
  return lack ? fault(lack) : [];
}

/** Until the first sign of the effect. */
function delay(originals: Tap[], { moments: [before, ...moments] }: Tap): number | undefined {
  if (!before) return undefined;
  const { appeared, vanished, path } = effectOf(originals);
  const awaited = without(appeared.map(uncoloured), before.items.map(uncoloured));
  const leaving = inAll([vanished, before.items.map(uncoloured)]);
  return moments.find((moment) => {
    const items = moment.items.map(uncoloured);
    if (path !== undefined && moment.path !== path) return false;
    if (awaited.length > 0) return inAll([awaited, items]).length > 0;
    return without(leaving, items).length > 0 || moment.path !== before.path;
  })?.ms;
}

/** The visitor's first tap, on a fresh load with slow scripts. */
export function tapOn(control: Control): Check<Tap> {
  return {
    name: control.kind,
    visit: (destination, originals) =>
      withTab(destination, SCRIPT_DELAY_MS, (tab) => visit(tab, control, originals)),
    applies(originals) {
      const { appeared, vanished } = effectOf(originals);
      return originals.every(({ moments }) => moments.length > 1) && appeared.length + vanished.length > 0;
    },
    judge: async (originals, seen) => judge(control, originals, seen),
    delay,
  };
}
