import { z } from 'zod';

/** Pieces of request schemas, so that the same mistake always gets the same message. */

export const objectError = { error: 'Expected a JSON object.' };

export const booleanSchema = z.boolean({ error: 'Expected true or false.' });

export function oneOf<const Value extends string>(
  values: readonly Value[],
): z.ZodEnum<{ [Key in Value]: Key }> {
  return z.enum(values, { error: `Expected one of: ${values.join(', ')}.` });
}
