import { z } from 'zod';

const fieldErrorSchema = z.object({
  /** A dotted path into the request, such as `cache.excludePaths`. Empty for the request as a whole. */
  field: z.string(),
  message: z.string(),
});

export type FieldError = z.infer<typeof fieldErrorSchema>;

/** An RFC 9457 problem document. */
export const problemSchema = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  detail: z.string(),
  errors: z.array(fieldErrorSchema).optional(),
});

export type Problem = z.infer<typeof problemSchema>;

/** An error whose cause the caller can act on. The API sends it as a problem document. */
export class ProblemError extends Error {
  constructor(
    readonly status: number,
    detail: string,
    readonly errors: FieldError[] = [],
    /** Extension members of the document (RFC 9457 §3.2). */
    readonly members: object = {},
  ) {
    super(detail);
  }
}

export function invalidFields(errors: FieldError[], status = 400): ProblemError {
  const detail = errors.slice(0, 5).map(({ field, message }) => (field ? `${field}: ${message}` : message));
  return new ProblemError(status, detail.join(' '), errors.slice(0, 100));
}

/** Parses outside input, or throws a problem that names each bad field. */
export function parseInput<Output>(schema: z.ZodType<Output>, input: unknown): Output {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  throw invalidFields(
    result.error.issues.flatMap((issue) => {
      const at = (...more: string[]): string => [...issue.path.map(String), ...more].join('.');
      return issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => ({ field: at(key), message: 'There is no such field.' }))
        : [{ field: at(), message: issue.message }];
    }),
  );
}
