import type { FieldError, Problem } from '@/lib/contracts/api/problem';

export const NO_RESPONSE = 'The dashboard did not respond. Check that Warmfront is running.';

/** A failed API call. Its message is written for the operator. The status is 0 when there was no response. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly errors: FieldError[] = [],
  ) {
    super(message);
  }

  /** The request itself was at fault, so sending it again would not help. */
  get isClientError(): boolean {
    return this.status >= 400 && this.status < 500;
  }
}

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** Calls `/api/v1` + `path`. A Blob is sent as it is, any other body as JSON. */
export async function send(
  method: Method,
  path: string,
  body?: unknown,
  headers: Record<string, string> = {},
): Promise<Response> {
  const raw = body instanceof Blob;
  const response = await fetch(`/api/v1${path}`, {
    method,
    headers: { 'Content-Type': raw ? 'application/octet-stream' : 'application/json', ...headers },
    body: raw ? body : JSON.stringify(body),
  }).catch(() => {
    throw new ApiError(0, NO_RESPONSE);
  });
  if (response.ok) return response;
  // No redirect, which would throw away whatever is being typed.
  if (response.status === 401) throw new ApiError(401, 'Your sign-in has ended.');
  const problem: Partial<Problem> = await response.json().catch(() => ({}));
  throw new ApiError(
    response.status,
    problem.detail ?? `The dashboard responded with status ${response.status}.`,
    problem.errors,
  );
}

export async function api<Output>(method: Method, path: string, body?: unknown): Promise<Output> {
  return (await send(method, path, body)).json();
}

/** The messages of a failed call that belong beside one field, including those for its rows or items. */
export function fieldError(error: Error | null, name: string): string | undefined {
  const errors = error instanceof ApiError ? error.errors : [];
  const own = errors.filter(({ field }) => field === name || field.startsWith(`${name}.`));
  return [...new Set(own.map(({ message }) => message))].join('\n') || undefined;
}
