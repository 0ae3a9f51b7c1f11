import { identifyCaller } from '@/lib/auth/caller';
import { isCrossOrigin } from '@/lib/auth/cross-origin';
import { parseInput, ProblemError } from '@/lib/contracts/api/problem';
import {
  authorize,
  authorizeSomewhere,
  refuseStoredToken,
  type ServiceContext,
} from '@/lib/services/context';
import { readJson } from './body';
import { environment } from './environment';
import { isSiteOperation, type Method, type Operation } from './operation';
import { asProblem, problemResponse } from './problem-response';

type PathParams<Path extends string> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Record<Name, string> & PathParams<Rest>
  : unknown;

interface Input<Path extends string, Query, Body> {
  params: PathParams<Path>;
  query: Query;
  body: Body;
  request: Request;
  responseHeaders: Headers;
}

interface Handler {
  method: Method;
  respond(request: Request, params: unknown): Promise<Response>;
}

/** The caller of an API request, ready to hand to a service. */
async function authenticate(request: Request): Promise<ServiceContext> {
  const { config, db, log } = environment();
  const caller = await identifyCaller(db, config, request.headers);
  if (!caller) {
    const detail = request.headers.has('authorization')
      ? 'The API token is not valid.'
      : 'Sign in, or send an API token as "Authorization: Bearer TOKEN".';
    throw new ProblemError(401, detail);
  }
  const writes = request.method !== 'GET' && request.method !== 'HEAD';
  if (writes && caller.sessionId && isCrossOrigin(request.headers)) {
    throw new ProblemError(403, 'A page of another origin cannot make changes with your sign-in.');
  }
  return { config, db, log, caller };
}

async function perform<Path extends string, Query, Body, Output>(
  operation: Operation<Path, Query, Body, Output>,
  request: Request,
  params: unknown,
  call: (input: Input<Path, Query, Body>) => Promise<Output> | Output,
): Promise<Response> {
  const search = Object.fromEntries(new URL(request.url).searchParams);
  const responseHeaders = new Headers({ 'Cache-Control': 'no-store' });
  const response = await call({
    params: params as PathParams<Path>,
    query: (operation.query && parseInput(operation.query, search)) as Query,
    body: (operation.body && parseInput(operation.body, await readJson(request))) as Body,
    request,
    responseHeaders,
  });
  const init = { status: operation.status ?? 200, headers: responseHeaders };
  return response instanceof Blob ? new Response(response, init) : Response.json(response, init);
}

/** Checks the caller, parses the input, calls the service and sends its result. */
export function handle<Path extends string, Query, Body, Output>(
  operation: Operation<Path, Query, Body, Output>,
  call: (context: ServiceContext, input: Input<Path, Query, Body>) => Promise<NoInfer<Output>>,
): Handler {
  const { needs } = operation;
  if (needs === 'nothing') throw new Error(`${operation.path} is declared open.`);
  return {
    method: operation.method,
    async respond(request, params) {
      const context = await authenticate(request);
      if (operation.noStoredTokens) refuseStoredToken(context);
      if (isSiteOperation(operation)) authorize(context, needs, (params as { id: string }).id);
      else authorizeSomewhere(context, needs);
      return perform(operation, request, params, (input) => call(context, input));
    },
  };
}

/** As `handle`, for the few operations that need no sign-in. */
export function handleOpen<Path extends string, Query, Body, Output>(
  operation: Operation<Path, Query, Body, Output>,
  call: (input: Input<Path, Query, Body>) => Promise<NoInfer<Output>> | NoInfer<Output>,
): Handler {
  if (operation.needs !== 'nothing') throw new Error(`${operation.path} is not declared open.`);
  return {
    method: operation.method,
    respond: (request, params) => perform(operation, request, params, call),
  };
}

type NextHandler = (request: Request, segment: { params: Promise<unknown> }) => Promise<Response>;

/**
 * A route file exports every method of this, so that a wrong method gets a problem document too.
 * With no handlers, the route answers 404.
 */
export function route(...handlers: Handler[]): Record<Method | 'OPTIONS', NextHandler> {
  const answer: NextHandler = async (request, { params }) => {
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    const handler = handlers.find((candidate) => candidate.method === method);
    if (handlers.length === 0) {
      return problemResponse(
        new ProblemError(404, 'There is no such route. /api/v1/openapi.json lists them.'),
      );
    }
    if (!handler) {
      const allowed = handlers.map((candidate) => candidate.method).join(', ');
      const problem = new ProblemError(405, `This route takes ${allowed}, not ${request.method}.`);
      return problemResponse(problem, { Allow: allowed });
    }
    try {
      return await handler.respond(request, await params);
    } catch (error) {
      return problemResponse(await asProblem(error, environment()));
    }
  };
  return { GET: answer, POST: answer, PUT: answer, PATCH: answer, DELETE: answer, OPTIONS: answer };
}
