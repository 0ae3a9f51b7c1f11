import { expect, test } from 'vitest';
import { z } from 'zod';
import type { Schema } from './document';
import { fieldRows } from './fields';

test('nested, optional and keyed fields are each listed with their type and limits', () => {
  const schema = z.object({
    items: z.array(z.object({ site: z.object({ id: z.string().describe('Its ID.') }).nullable() })),
    roles: z.record(z.string(), z.enum(['viewer', 'editor'])).optional(),
    limit: z.int().min(1).default(100),
  });
  expect(fieldRows(z.toJSONSchema(schema, { io: 'input' }) as Schema).map(Object.values)).toEqual([
    ['items', 'object[]', true, ''],
    ['items[].site', 'object | null', true, ''],
    ['items[].site.id', 'string', true, 'Its ID.'],
    ['roles', 'object', false, ''],
    ['roles.*', '"viewer" | "editor"', false, ''],
    ['limit', 'integer', false, 'At least 1. Default: 100.'],
  ]);
});
