import { z } from 'zod';
import { type ContentItem, readContent } from '@/lib/optimize/browser/in-page/content';
import { type Control, findControls, middleOf, reach } from '@/lib/optimize/browser/in-page/controls';
import { layoutShift, runHeldTimers, waitForLoader } from '@/lib/optimize/browser/in-page/time';
import type { PageLoad, Visit } from '@/lib/optimize/browser/tab';

/** What a visitor would notice of one load of a page. The page's own scripts can tamper with whatever is read from it. */

const MAX_TAPS = 4;
const SLOW_SCRIPT_MS = 250;

const contentSchema = z.array(
  z.object({
    name: z.string(),
    look: z.string(),
    box: z.tuple([z.number(), z.number(), z.number(), z.number()]),
    elementPath: z.string(),
  }),
);
const controlSchema = z.object({ name: z.string(), selector: z.string(), isReachable: z.boolean() });
const controlsSchema = z.object({ controls: z.array(controlSchema), link: controlSchema.optional() });

/** Above the fold, with no interaction. */
export interface AtRest extends PageLoad {
  /** Once it has loaded, and again once its long timers have fired. */
  screens: [ContentItem[], ContentItem[]];
  screenHeight: number;
  screenshot: Buffer;
  layoutShift: number;
  navigations: string[];
}

export interface TapEffect {
  control: Control;
  /** The names of what came on to the screen, and of all that was on it afterwards. */
  appeared: string[];
  shown: string[];
  navigations: string[];
}

/** Under a visitor's taps, and then read to its end. */
export interface InUse {
  taps: TapEffect[];
  content: string[];
  height: number;
}

export type Observation = AtRest & InUse;

async function contentOf({ page }: Visit, scope: 'screen' | 'page'): Promise<ContentItem[]> {
  return contentSchema.parse(await page.evaluate(readContent, scope));
}

const namesOf = (items: ContentItem[]): string[] => [...new Set(items.map(({ name }) => name))];

export async function observeAtRest(visit: Visit): Promise<AtRest> {
  const { page, traffic, errors } = visit;
  await page.evaluate(waitForLoader, 'early' as const);
  await visit.rest();
  const loaded = await contentOf(visit, 'screen');
  const shift = z.number().parse(await page.evaluate(layoutShift));
  const screenshot = await page.screenshot({ type: 'jpeg', quality: 85, scale: 'css', caret: 'initial' });
  const hadTimers = await page.evaluate(runHeldTimers);
  const later = hadTimers ? await visit.rest().then(() => contentOf(visit, 'screen')) : loaded;
  const screenHeight = z.number().parse(await page.evaluate(() => innerHeight));
  return {
    screens: [loaded, later],
    screenHeight,
    screenshot,
    layoutShift: shift,
    navigations: traffic.navigations.slice(),
    errors,
    traffic,
  };
}

/** The controls to try, with one that a real tap can reach first, and a link to another page. */
export async function controlsOf({ page }: Visit): Promise<{ controls: Control[]; link?: Control }> {
  const { controls, link } = controlsSchema.parse(await page.evaluate(findControls));
  const first = controls.filter(({ isReachable }) => isReachable).slice(0, 1);
  return { controls: [...new Set([...first, ...controls])].slice(0, MAX_TAPS), link };
}

/** Real input, which is what starts delayed scripts. They arrive slowly, so that a tap replayed too early is lost. */
async function tapFirst({ page, traffic, viewport }: Visit, control: Control | undefined): Promise<void> {
  const middle =
    control &&
    z
      .tuple([z.number(), z.number()])
      .nullable()
      .parse(await page.evaluate(middleOf, control.selector));
  traffic.scriptDelayMs = SLOW_SCRIPT_MS;
  if (!middle) await page.keyboard.press('Shift');
  else await (viewport === 'phone' ? page.touchscreen.tap(...middle) : page.mouse.click(...middle));
  await page.evaluate(waitForLoader, 'all' as const);
  traffic.scriptDelayMs = 0;
}

export async function observeInUse(visit: Visit, controls: Control[]): Promise<InUse> {
  const { page, traffic } = visit;
  const taps: TapEffect[] = [];
  if (controls.length > 0 && !controls[0]?.isReachable) await tapFirst(visit, undefined);
  for (const [index, control] of controls.entries()) {
    const { selector } = control;
    const isReal = index === 0 && control.isReachable;
    if (!isReal) await page.evaluate(reach, { selector, presses: false }).then(() => visit.rest());
    const [before, { length }] = [namesOf(await contentOf(visit, 'screen')), traffic.navigations];
    await (isReal ? tapFirst(visit, control) : page.evaluate(reach, { selector, presses: true }));
    await visit.rest();
    const shown = namesOf(await contentOf(visit, 'screen'));
    const appeared = shown.filter((name) => !before.includes(name));
    taps.push({ control, appeared, shown, navigations: traffic.navigations.slice(length) });
  }
  await visit.readToEnd();
  const height = z.number().parse(await page.evaluate(() => document.documentElement.scrollHeight));
  return { taps, content: namesOf(await contentOf(visit, 'page')), height };
}

/** Follows a link, and says whether a script fetched that page's HTML to put it into this one. */
export async function swapsPages(visit: Visit, { selector }: Control): Promise<boolean> {
  const { page, traffic } = visit;
  const { length } = traffic.navigations;
  await page.evaluate(reach, { selector, presses: true });
  await visit.rest();
  return traffic.hasFetchedPage && traffic.navigations.length === length;
}
