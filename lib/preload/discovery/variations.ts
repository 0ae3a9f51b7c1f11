import { z } from 'zod';

const MAX_VARIATIONS = 100;

const variationsSchema = z.array(z.object({ attributes: z.record(z.string(), z.string()) }));

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

/** The query of each variation's permalink, from the data that WooCommerce prints on a product's form. */
export function variationQueries(json: string): string[] {
  const { data: variations = [] } = variationsSchema.safeParse(parsed(json));
  return variations.slice(0, MAX_VARIATIONS).flatMap(({ attributes }) => {
    // An empty value stands for "any", which the permalink leaves out.
    const chosen = Object.entries(attributes).filter(([, value]) => value !== '');
    return chosen.length > 0 ? new URLSearchParams(chosen).toString() : [];
  });
}
