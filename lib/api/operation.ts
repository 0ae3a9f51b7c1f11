import { z } from 'zod';

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** One method of one route. Its handler is typed and parsed from this, and OpenAPI is generated from it. */
export interface Operation<Path extends string = string, Query = unknown, Body = unknown, Reply = unknown> {
  method: Method;
  /** In OpenAPI's form, such as `/api/v1/sites/{id}`. */
  path: Path;
  summary: string;
  query?: z.ZodType<Query>;
  body?: z.ZodType<Body>;
  /** Describes a body that the handler or service reads itself: a schema, or `file` for raw bytes. */
  documentedBody?: z.ZodType | 'file';
  /** Sent as JSON, unless it is `fileReply`. */
  reply: z.ZodType<Reply>;
  /** 200 when left out. */
  status?: number;
  /** Needs no sign-in. */
  open?: true;
}

export const fileReply = z.instanceof(Blob);

export function operation<const Path extends string, Query, Body, Reply>(
  declared: Operation<Path, Query, Body, Reply>,
): Operation<Path, Query, Body, Reply> {
  return declared;
}
