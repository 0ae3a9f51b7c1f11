import { scryptSync } from 'node:crypto';
import { deriveKey, seal, unseal } from '@/lib/runtime/secrets/secrets';
import type { Row } from './file';

/** Matches a value that `seal` encrypted. They are found by their format, so a new column of them cannot be forgotten. */
const SEALED = /(?<=^|^[\da-f]{64} )v1\.[\w-]{16}\.[\w-]*\.[\w-]{22}$/;

/** What the credentials in a backup are sealed with. With an empty passphrase, whoever has the file has it. */
export function backupSecret(passphrase: string, salt: string): string {
  const cost = { N: 2 ** 15, r: 8, p: 3, maxmem: 2 ** 26 };
  return scryptSync(passphrase.normalize(), salt, 32, cost).toString('hex');
}

/** Moves the credentials in rows from one secret to another. */
export class Resealer {
  moved = 0;
  /** These were sealed under a third secret, and stay as they are. */
  unreadable = 0;

  constructor(
    private readonly from: string,
    private readonly to: string,
  ) {}

  row(row: Row): Row {
    const cell = (value: unknown): unknown =>
      typeof value === 'string' ? value.replace(SEALED, (sealed) => this.#move(sealed)) : value;
    return Object.fromEntries(Object.entries(row).map(([column, value]) => [column, cell(value)]));
  }

  #move(sealed: string): string {
    const text = unseal(this.from, sealed);
    if (text === undefined) this.unreadable++;
    else this.moved++;
    return text === undefined ? sealed : seal(this.to, text);
  }
}

/** A token's issuer means nothing without its key. lib/runtime/secrets/issuer.ts reads this form. */
export function withIssuerKey(token: Row, secret: string, sealWith: string): Row {
  const { issuer } = token;
  if (typeof issuer !== 'string' || issuer.includes(' ')) return token;
  return { ...token, issuer: `${issuer} ${seal(sealWith, deriveKey(secret, 'issuer').toString('hex'))}` };
}
