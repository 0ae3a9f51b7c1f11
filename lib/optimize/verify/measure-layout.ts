import { z } from 'zod';
import type { HtmlPage } from '@/lib/optimize/html/outline';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { newErrorFailure } from './browser-check';
import { type ElementBox, elementBoxSchema } from './element-box';
import { finishPainting } from './in-page';
import { settleLayout, measureMedia, measureSections, takeThumbnails } from './in-page-layout';
import { loadWholePage, type Tab, VIEWPORTS, type PageLoad } from './render';

/** Measures a page whose elements are marked with their paths. It takes no screenshot, so it is quick enough for every layout. */

/** From narrow to wide. */
export const SCREENS = [
  VIEWPORTS.phone.viewport,
  { width: 600, height: 960 },
  { width: 768, height: 1024 },
  { width: 1024, height: 768 },
  VIEWPORTS.desktop.viewport,
  { width: 1920, height: 1080 },
];

export interface ScreenMeasurement {
  screen: (typeof SCREENS)[number];
  size: { width: number; height: number };
  media: Map<string, ElementBox>;
  sections: Map<string, number>;
}

export interface LayoutMeasurement extends PageLoad {
  /** One for each of `SCREENS`. */
  samples: ScreenMeasurement[];
  thumbnails: Map<string, number[]>;
}

/** Of elements that a script has cloned, the first counts. */
function byElementPath<Value>(entries: [string, Value][]): Map<string, Value> {
  return new Map(entries.toReversed());
}

export function measureLayout(tab: Tab, page: HtmlPage, wantsSections = false): Promise<LayoutMeasurement> {
  return tab.visit(page, async (open, traffic) => {
    await loadWholePage(open, traffic);
    await open.evaluate(finishPainting);
    const thumbnails = z
      .array(z.tuple([z.string(), z.array(z.number())]))
      .parse(await open.evaluate(takeThumbnails));
    const samples: ScreenMeasurement[] = [];
    // From wide to narrow, the browser keeps the image that it has and fetches no other size.
    for (const screen of SCREENS.toReversed()) {
      await open.setViewportSize(screen);
      await open.evaluate(settleLayout);
      const media = z.array(elementBoxSchema).parse(await open.evaluate(measureMedia));
      const sections = z
        .array(z.tuple([z.string(), z.int()]))
        .parse(wantsSections ? await open.evaluate(measureSections) : []);
      const size = z.object({ width: z.number(), height: z.number() }).parse(
        await open.evaluate(() => ({
          width: document.documentElement.scrollWidth,
          height: document.documentElement.scrollHeight,
        })),
      );
      samples.unshift({
        screen,
        size,
        media: byElementPath(media.map((one) => [one.elementPath, one])),
        sections: byElementPath(sections),
      });
    }
    await open.setViewportSize(VIEWPORTS.desktop.viewport);
    return { samples, thumbnails: byElementPath(thumbnails) };
  });
}

/** A smaller size has a whole number of rows, so its height on the page can be off by a part of a pixel. */
const BOX_TOLERANCE = 1.5;
/** The mean difference of two thumbnails, of 255. Lossy formats stay under 3; another rotation or lost transparency is far over. */
const THUMBNAIL_TOLERANCE = 8;

function thumbnailDistance(a: number[], b: number[]): number {
  return a.reduce((sum, value, index) => sum + Math.abs(value - (b[index] ?? 0)), 0) / a.length;
}

/** Each way in which two measurements differ, under a key that another measurement of the same page would share. */
function differences(original: LayoutMeasurement, other: LayoutMeasurement): Map<string, string> {
  const found = new Map<string, string>();
  for (const [index, { screen, size, media }] of original.samples.entries()) {
    const sample = other.samples[index];
    const drift = BOX_TOLERANCE + media.size / 2;
    const say = (box?: ScreenMeasurement['size']): string =>
      box ? `${Math.round(box.width)} × ${Math.round(box.height)} pixels` : 'missing';
    for (const [elementPath, before] of media) {
      const after = sample?.media.get(elementPath);
      const sides = ['width', 'height'] as const;
      if (
        after
          ? sides.some((side) => Math.abs(after[side] - before[side]) > BOX_TOLERANCE)
          : !before.background
      )
        found.set(
          `${index} ${elementPath}`,
          `At ${screen.width} px an element ${Math.round(before.top)} px down is ${say(after)}, not ${say(before)}.`,
        );
    }
    if (
      !sample ||
      Math.abs(sample.size.width - size.width) > BOX_TOLERANCE ||
      Math.abs(sample.size.height - size.height) > drift
    )
      found.set(`${index}`, `At ${screen.width} px the page is ${say(sample?.size)}, not ${say(size)}.`);
  }
  for (const [elementPath, thumbnail] of original.thumbnails) {
    if (thumbnailDistance(thumbnail, other.thumbnails.get(elementPath) ?? thumbnail) > THUMBNAIL_TOLERANCE)
      found.set(elementPath, 'An image does not show the same picture.');
  }
  return found;
}

/** A difference fails the candidate only if a second measurement of the original does not show it too. */
export async function layoutFailure(
  original: LayoutMeasurement,
  candidate: LayoutMeasurement,
  measureAgain: () => Promise<LayoutMeasurement>,
): Promise<Unoptimizable | undefined> {
  const found = differences(original, candidate);
  if (found.size === 0 && !newErrorFailure([original], candidate, 'desktop')) return undefined;
  const again = await measureAgain();
  const [unstable, confirmed] = [differences(original, again), differences(again, candidate)];
  const [, detail] = [...found].find(([key]) => !unstable.has(key) && confirmed.has(key)) ?? [];
  return detail
    ? new Unoptimizable('looks-different', detail)
    : newErrorFailure([original, again], candidate, 'desktop');
}
