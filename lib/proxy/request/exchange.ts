import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Context } from '@/lib/proxy/context';
import type { SiteRequest } from './site-request';

/** A request with its proxy process. That is all that the fast path and the inspector have. */
export interface RequestContext extends SiteRequest {
  context: Context;
}

/** A request, and the means to answer it. */
export interface Exchange extends RequestContext {
  incoming: IncomingMessage;
  outgoing: ServerResponse;
}
