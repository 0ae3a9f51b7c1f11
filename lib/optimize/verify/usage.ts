import { z } from 'zod';
import { aboveFoldNames, seenNames } from '@/lib/optimize/browser/in-page/names';
import { readText } from '@/lib/optimize/browser/in-page/text';
import { VIEWPORTS, type Visit } from '@/lib/optimize/browser/tab';
import type { Traffic } from '@/lib/optimize/browser/traffic';

/** The page's own scripts can tamper with whatever is read from it. */
const namesSchema = z
  .array(z.string())
  .transform((names) => names.slice(0, 100_000).map((name) => name.toLowerCase()));
const textSchema = z.object({
  characters: z.string(),
  aboveFoldCharacters: z.string(),
  /** The font faces of the text above the fold, each as "family/style/weight". */
  aboveFoldFaces: z.array(z.string()),
  keepsSpace: z.array(z.string()),
  /** Some text is styled with an optional font feature, such as small capitals. */
  asksForFeatures: z.boolean(),
});

/** The selectors' names, the text and the files that a page uses at one width. */
export interface PageUsage {
  traffic: Traffic;
  names: string[];
  aboveFoldNames: string[];
  text: z.infer<typeof textSchema>;
}

/** Reads a page that has been scrolled through, on a desktop and then at a phone's width, at which it stays. */
export async function readUsage(visit: Visit): Promise<PageUsage[]> {
  const { page, traffic } = visit;
  const usages: PageUsage[] = [];
  for (const { viewport } of [VIEWPORTS.desktop, VIEWPORTS.phone]) {
    await page.setViewportSize(viewport);
    await visit.backToTop();
    usages.push({
      traffic,
      names: namesSchema.parse(await page.evaluate(seenNames)),
      aboveFoldNames: namesSchema.parse(await page.evaluate(aboveFoldNames)),
      text: textSchema.parse(await page.evaluate(readText)),
    });
  }
  return usages;
}
