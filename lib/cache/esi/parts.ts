import type { Fields } from '@/lib/cache/http/fields';
import type { Rules } from '@/lib/cache/rules';
import { EsiError, parseEsi, type Part, wholeBody } from './parse';
import { asksForEsi } from './surrogate';

/** A body's literals and includes. It is one literal unless its response asks for ESI. */
export function partsOf(rules: Rules, fields: Fields, body: Buffer): Part[] | EsiError {
  try {
    return asksForEsi(rules, fields) ? parseEsi(body) : wholeBody(body);
  } catch (error) {
    if (error instanceof EsiError) return error;
    throw error;
  }
}
