import { z } from 'zod';
import { oneOf } from '@/lib/contracts/api/input';
import { FLEET_SORTS, FLEET_STATUSES } from './fleet-view';
import { rangeSchema } from './stats';

function keyOf<Key extends string>(options: Record<Key, unknown>): z.ZodType<Key, Key> {
  return oneOf(Object.keys(options) as Key[]);
}

export const fleetQuerySchema = z.object({
  range: rangeSchema.default('24h'),
  search: z
    .string()
    .max(300, 'Use at most 300 characters.')
    .optional()
    .describe('Words of a name, address, alias, group or ID.'),
  group: z.string().optional(),
  status: keyOf(FLEET_STATUSES).optional(),
  sort: keyOf(FLEET_SORTS).default('name'),
  order: z.enum(['asc', 'desc'], { error: 'Expected asc or desc.' }).default('asc'),
});

export type FleetQuery = z.infer<typeof fleetQuerySchema>;
