import { z } from 'zod';
import { type ElementBox, elementBoxSchema } from '@/lib/optimize/browser/element-box';
import {
  editImages,
  type ImageEdit,
  measureMedia,
  measureSections,
  settleLayout,
} from '@/lib/optimize/browser/in-page/layout';
import { VIEWPORTS, type Visit } from '@/lib/optimize/browser/tab';

/** Measures a page whose elements are marked with their paths. */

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
  media: Map<string, ElementBox>;
  sections: Map<string, number>;
}

export interface LayoutMeasurement {
  /** One for each of `SCREENS`. */
  samples: ScreenMeasurement[];
}

/** A smaller size has a whole number of rows, so its height on the page can be off by a part of a pixel. */
const BOX_TOLERANCE = 1.5;

/** Of elements that a script has cloned, the first counts. */
function byElementPath<Value>(entries: [string, Value][]): Map<string, Value> {
  return new Map(entries.toReversed());
}

async function measureScreens({ page }: Visit, wantsSections: boolean): Promise<ScreenMeasurement[]> {
  const samples: ScreenMeasurement[] = [];
  // From wide to narrow, the browser keeps the image that it has and fetches no other size.
  for (const screen of SCREENS.toReversed()) {
    await page.setViewportSize(screen);
    await page.evaluate(settleLayout);
    const media = z.array(elementBoxSchema).parse(await page.evaluate(measureMedia));
    const sections = z
      .array(z.tuple([z.string(), z.int()]))
      .parse(wantsSections ? await page.evaluate(measureSections) : []);
    samples.unshift({
      media: byElementPath(media.map((one) => [one.elementPath, one])),
      sections: byElementPath(sections),
    });
  }
  return samples;
}

export async function measureLayout(visit: Visit, wantsSections: boolean): Promise<LayoutMeasurement> {
  await visit.page.evaluate(() => {
    for (const image of document.images) image.loading = 'eager';
  });
  await visit.readToEnd();
  await visit.backToTop();
  return { samples: await measureScreens(visit, wantsSections) };
}

/** Makes the edits in the open page, and gives the paths of the images that then have another size at some width. */
export async function resizedBy(
  visit: Visit,
  edits: ImageEdit[],
  { samples }: LayoutMeasurement,
): Promise<Set<string>> {
  if (edits.length === 0) return new Set();
  await visit.page.evaluate(editImages, edits);
  const edited = await measureScreens(visit, false);
  const isResized = (elementPath: string): boolean =>
    samples.some(({ media }, index) => {
      const [before, after] = [media.get(elementPath), edited[index]?.media.get(elementPath)];
      return (['width', 'height'] as const).some(
        (side) => Math.abs((after?.[side] ?? 0) - (before?.[side] ?? 0)) > BOX_TOLERANCE,
      );
    });
  return new Set(edits.map(({ elementPath }) => elementPath).filter(isResized));
}
