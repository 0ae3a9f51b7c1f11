import { z } from 'zod';
import { parseJson } from '@/lib/cache/edits/messages';
import type { Check } from './state';

/** A list from WordPress's REST API, in the form that works under any permalinks. Nothing when the API is closed. */
export async function restList<Item>(
  { origin }: Check,
  routeAndQuery: string,
  item: z.ZodType<Item>,
): Promise<{ items: Item[]; date: number } | undefined> {
  const { text, date } = await origin.get(`?rest_route=${routeAndQuery}`);
  const items = z.array(item).safeParse(parseJson(text)).data;
  return items && { items, date };
}
