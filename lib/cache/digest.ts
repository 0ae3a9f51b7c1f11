import { hash } from 'node:crypto';

/** A short SHA-256. Keys hold it in place of values, so that the store never holds a visitor's cookie or credentials. */
export function digest(value: string | Buffer): string {
  return hash('sha256', value, 'base64url').slice(0, 27);
}
