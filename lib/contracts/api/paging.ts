import { z } from 'zod';
import { isSerialId } from './ids';
import { invalidFields } from './problem';

const MAX_PAGE_SIZE = 500;
const limitError = `Expected a whole number from 1 to ${MAX_PAGE_SIZE}.`;

export const pageQuerySchema = z.object({
  cursor: z
    .string()
    .regex(/^[!-~]{1,300}$/, 'Expected the nextCursor of an earlier response.')
    .optional()
    .describe('The nextCursor of the page before.'),
  limit: z.coerce
    .number({ error: limitError })
    .int(limitError)
    .min(1, limitError)
    .max(MAX_PAGE_SIZE, limitError)
    .default(100),
});

export type PageQuery = z.infer<typeof pageQuerySchema>;

/** What is typed into a list's filter. */
export const searchTextSchema = z
  .string()
  .trim()
  .max(300, 'Use at most 300 characters.')
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'Leave out control characters.')
  .optional();

export const urlSearchSchema = z
  .string()
  .trim()
  .max(2048, 'Use at most 2,048 characters.')
  .optional()
  .describe('Part of a path, or a full URL.');

export interface Page<Item> {
  items: Item[];
  nextCursor: string | null;
}

export function pageSchema<Item>(item: z.ZodType<Item>): z.ZodType<Page<Item>> {
  return z.object({ items: z.array(item), nextCursor: z.string().nullable() });
}

/** Makes a page of rows that were fetched with `limit + 1`: the extra row shows that more follow. */
export function toPage<Item>(rows: Item[], limit: number, cursorOf: (item: Item) => string): Page<Item> {
  const items = rows.slice(0, limit);
  const last = items.at(-1);
  return { items, nextCursor: rows.length > limit && last ? cursorOf(last) : null };
}

/** Reads the cursor of a list that is paged by a serial ID. */
export function serialCursor(cursor: string | undefined): bigint | undefined {
  if (cursor === undefined) return undefined;
  if (isSerialId(cursor)) return BigInt(cursor);
  throw invalidFields([{ field: 'cursor', message: 'Expected the nextCursor of an earlier response.' }]);
}
