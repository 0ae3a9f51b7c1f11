import { z } from 'zod';
import { lineList } from '@/lib/contracts/api/lines';
import { cleanPurgeFlag } from './purge';

export const objectLimits = {
  keyCharacters: 250,
  valueBytes: 1024 * 1024,
  flags: 100,
  ttlSeconds: 30 * 86_400,
  siteObjects: 10_000,
  siteBytes: 64 * 1024 * 1024,
};

const keyError = `Expected 1 to ${objectLimits.keyCharacters} characters, with no control character.`;

export const objectKeySchema = z.object({
  key: z
    .string()
    .max(objectLimits.keyCharacters, keyError)
    .regex(/^[^\p{Cc}\p{Cs}]+$/u, keyError),
});

const ttlError = `Expected a whole number of seconds from 1 to ${objectLimits.ttlSeconds} (30 days).`;

export const objectInputSchema = z.strictObject({
  value: z.unknown().nonoptional('Expected any JSON value.').describe('Any JSON, up to 1 MB.'),
  ttlSeconds: z
    .int({ error: ttlError })
    .min(1, ttlError)
    .max(objectLimits.ttlSeconds, ttlError)
    .default(3600),
  flags: lineList(cleanPurgeFlag)
    .refine((flags) => flags.length <= objectLimits.flags, `Expected at most ${objectLimits.flags} flags.`)
    .default([])
    .describe('A purge of one of these clears the object.'),
  position: z
    .int({ error: 'Expected the position that the 404 gave.' })
    .nonnegative('Expected the position that the 404 gave.')
    .optional()
    .describe('From the 404 that led to computing the value. Purges since then apply to it.'),
});

export type ObjectInput = z.infer<typeof objectInputSchema>;

export const cachedObjectSchema = z.object({
  value: z.unknown(),
  flags: z.array(z.string()),
  expiresAt: z.iso.datetime(),
});

export type CachedObject = z.infer<typeof cachedObjectSchema>;

export const objectReceiptSchema = z.object({
  stored: z.boolean().describe('False when a purge since `position` covers the value.'),
  expiresAt: z.iso.datetime().optional(),
  evicted: z.int().describe('How many other objects made room for it.'),
});

export type ObjectReceipt = z.infer<typeof objectReceiptSchema>;

export const objectsDeletedSchema = z.object({ deleted: z.int() });
export type ObjectsDeleted = z.infer<typeof objectsDeletedSchema>;
