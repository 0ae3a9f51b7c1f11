import { z } from 'zod';
import type { Change } from './change';

/** A request that may have changed something. */
export interface Write {
  method: string;
  path: string;
  query: URLSearchParams;
  /** The fields of a form, or the members of a JSON object. Absent when the body could not be read. */
  form?: URLSearchParams;
}

/** The origin's response to it. */
export interface Answer {
  status: number;
  /** Where it redirects to, if that is on the site. */
  location?: URL;
  /** Absent when the body could not be read. */
  text?: string;
}

/** What an accepted write calls for. */
export interface Outcome {
  change?: Change;
  /** A visitor may be able to get such a response, so the change is held to a slow pace. */
  doubtful?: true;
  /** Has the worker ask the origin what changed. */
  check?: 'save' | 'order';
}

export function isRead(method: string): boolean {
  return ['GET', 'HEAD', 'OPTIONS'].includes(method);
}

/** As PHP's `$_REQUEST` has it: the last value wins, and the body overrides the query. */
export function parameter({ query, form }: Write, name: string): string | undefined {
  return form?.getAll(name).at(-1) ?? query.getAll(name).at(-1);
}

export function toIds(values: unknown[]): number[] {
  return [...new Set(values.map(Number))].filter((id) => Number.isSafeInteger(id) && id > 0);
}

export function parseJson(text: string | undefined): unknown {
  try {
    return JSON.parse(text?.trim() ?? '');
  } catch {
    return undefined;
  }
}

const objectSchema = z.record(z.string(), z.unknown());

/** The members of a JSON object, and none for any other text. */
export function membersOf(text: string | undefined): Record<string, unknown> {
  return objectSchema.safeParse(parseJson(text)).data ?? {};
}
