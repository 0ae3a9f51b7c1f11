import { z } from 'zod';
import { type Reason, reasons } from '@/lib/contracts/reasons/cache';

/** The worker warms a page by posting to this path on any proxy, with the control token as its bearer token. */
export const WARM_PATH = '/_warmfront/control/warm';

export const deviceSchema = z.enum(['desktop', 'mobile', 'tablet']);
export type Device = z.infer<typeof deviceSchema>;

export const warmRequestSchema = z.object({
  siteId: z.string(),
  /** Path and query, percent-encoded. */
  target: z.string().regex(/^\/[!-~]*$/),
  device: deviceSchema.default('desktop'),
  /** A Cookie header, such as `currency=EUR`. */
  cookie: z
    .string()
    .regex(/^[ -~]*$/)
    .optional(),
  /** A value of the site's segment header. */
  segment: z
    .string()
    .regex(/^[ -~]*$/)
    .optional(),
  /** Fetch again even if the copy is fresh, unless it was requested after this time (ms). The old one is served meanwhile. */
  renewBefore: z.number().optional(),
  /** Return the page's HTML, to read its links. */
  includeBody: z.boolean().default(false),
  /** The URL is in the preload queue, which has bounds of its own, so it takes none of the room for filtered pages. */
  queued: z.boolean().default(false),
  /** How long the origin may take over the whole response. */
  timeoutMs: z.int().positive().max(600_000).default(30_000),
});

export type WarmRequest = z.input<typeof warmRequestSchema>;
export type ParsedWarmRequest = z.output<typeof warmRequestSchema>;

export const warmResultSchema = z.object({
  /** `fresh` and a `reason` about the request mean that the origin was not asked. */
  result: z.enum(['stored', 'fresh', 'uncacheable', 'failed']),
  reason: z.enum(Object.keys(reasons) as [Reason, ...Reason[]]),
  /** The origin's status code, or the stored copy's. A 429 or 5xx is `failed` with the reason `status`. */
  status: z.int().optional(),
  /** Time that the origin took. Absent when it was not asked. */
  originMs: z.number().optional(),
  location: z.string().optional(),
  retryAfter: z.string().optional(),
  flags: z.array(z.string()).default([]),
  /** When the copy goes stale (ms). Absent when it never does, or nothing is stored. */
  freshUntil: z.number().optional(),
  body: z.string().optional(),
});

export type WarmResult = z.infer<typeof warmResultSchema>;

/** Guests' requests for one page that the cache answered or stored, since the last batch. */
export interface PageVisit {
  siteId: string;
  /** Path and varied query, in the spelling of the cache key. */
  target: string;
  count: number;
  flags: string[];
  freshUntil?: number;
}
