import { STATUS_CODES } from 'node:http';
import { type Problem, ProblemError } from '@/lib/contracts/api/problem';
import type { Logger } from '@/lib/runtime/logging/log';
import type { DashboardEnvironment } from './environment';

export const PROBLEM_TYPE = 'application/problem+json';

export function problemDocument({ status, message, errors, members }: ProblemError): Problem {
  return {
    ...members,
    type: 'about:blank',
    title: STATUS_CODES[status] ?? 'Error',
    status,
    detail: message,
    ...(errors.length > 0 && { errors }),
  };
}

export function problemResponse(problem: ProblemError, more: Record<string, string> = {}): Response {
  const headers = new Headers({ 'Content-Type': PROBLEM_TYPE, 'Cache-Control': 'no-store', ...more });
  if (problem.status === 401) headers.set('WWW-Authenticate', 'Bearer');
  if (problem.status === 503) headers.set('Retry-After', '2');
  return Response.json(problemDocument(problem), { status: problem.status, headers });
}

/** A lost database shows as many kinds of driver error, so a test query tells whether that was the cause. */
export async function asProblem(error: unknown, { db, log }: DashboardEnvironment): Promise<ProblemError> {
  if (error instanceof ProblemError) return error;
  try {
    await db.$queryRaw`SELECT 1`;
  } catch {
    return new ProblemError(
      503,
      'The database cannot be reached. Sites are still served. Try again shortly.',
    );
  }
  return internalProblem(error, log);
}

/** The cause goes to the log alone. */
export function internalProblem(error: unknown, log: Logger): ProblemError {
  log.error({ err: error }, 'A dashboard request failed.');
  return new ProblemError(500, 'Warmfront failed. Its log has the cause.');
}
