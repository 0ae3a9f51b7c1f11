import { z } from 'zod';
import type { Permission } from '@/lib/contracts/access/roles';

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** One method of one route. Its handler is typed and parsed from this, and OpenAPI is generated from it. */
export interface Operation<Path extends string = string, Query = unknown, Body = unknown, Output = unknown> {
  method: Method;
  /** In OpenAPI's form, such as `/api/v1/sites/{id}`. */
  path: Path;
  /**
   * Checked before the input is read: on the site under `/api/v1/sites/{id}`, and elsewhere on at least one site,
   * where any caller may `view`. `nothing` needs no sign-in. Add the route to test/dashboard/route-access.ts too.
   */
  needs: Permission | 'nothing';
  /** Refused to tokens other than WARMFRONT_API_TOKEN. */
  noStoredTokens?: true;
  summary: string;
  query?: z.ZodType<Query>;
  body?: z.ZodType<Body>;
  /** Describes a body that the handler or service reads itself: a schema, or `file` for raw bytes. */
  documentedBody?: z.ZodType | 'file';
  /** Sent as JSON, unless it is `fileResponse`. */
  response: z.ZodType<Output>;
  /** 200 when left out. */
  status?: number;
}

export const fileResponse = z.instanceof(Blob);

export function operation<const Path extends string, Query, Body, Output>(
  declared: Operation<Path, Query, Body, Output>,
): Operation<Path, Query, Body, Output> {
  return declared;
}

export function isSiteOperation({ path }: Pick<Operation, 'path'>): boolean {
  return path.startsWith('/api/v1/sites/{id}');
}
