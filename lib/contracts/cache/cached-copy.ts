import { z } from 'zod';
import { oneOf } from '@/lib/contracts/api/input';

const copyStates = ['fresh', 'stale', 'expired'] as const;
export const copyStateSchema = oneOf(copyStates);
export type CopyState = z.infer<typeof copyStateSchema>;

/** One stored copy that can still be served. */
export const copySchema = z.object({
  variant: z
    .string()
    .describe('Device class, segment, and digests of keyed cookies. Empty for the plain copy.'),
  vary: z.array(z.string()).describe('The request headers that the origin chose it by.'),
  state: copyStateSchema.describe('stale is past its lifespan, and expired was made stale by a purge.'),
  status: z.int(),
  type: z.string(),
  storedAt: z.string(),
  freshUntil: z.string().nullable().describe('Null when it never goes stale, or a purge has expired it.'),
  usableUntil: z.string().nullable().describe('The end of its grace. Null when it has no end.'),
  optimized: z.boolean(),
});

export type CachedCopy = z.infer<typeof copySchema>;

export const proxyChoiceSchema = z
  .string()
  .max(300)
  .optional()
  .describe('The address of the proxy to ask, from GET /proxies. The first live one when left out.');
