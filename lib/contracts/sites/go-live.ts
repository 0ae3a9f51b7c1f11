import { z } from 'zod';

/** A proxy answers this path, followed by a challenge, under any site's host name. */
export const ARRIVAL_PATH = '/_warmfront/arrival/';

/** How a request reached a proxy. It is sent encrypted, because anyone can request it and it names internal addresses. */
export const arrivalSchema = z.object({
  challenge: z.string(),
  siteId: z.string(),
  peer: z.string(),
  forwarded: z.boolean(),
  trusted: z.boolean(),
});

export type Arrival = z.infer<typeof arrivalSchema>;

export const goLiveSchema = z.object({
  proxies: z.array(z.string()).describe('The live proxies, which the snippets pass requests to.'),
  snippets: z
    .object({ nginx: z.string(), caddy: z.string() })
    .nullable()
    .describe('Null while no proxy is live.'),
  warnings: z.array(z.string()),
});

export type GoLiveGuide = z.infer<typeof goLiveSchema>;
export type WebServer = keyof NonNullable<GoLiveGuide['snippets']>;

export const arrivalRequestSchema = z.strictObject(
  {},
  { error: 'Expected no body, or an empty JSON object.' },
);

export const arrivalCheckSchema = z.object({
  arrives: z
    .boolean()
    .describe("Whether a request to the site's public URL reached one of this installation's proxies."),
  summary: z.string(),
  untrustedProxy: z
    .string()
    .optional()
    .describe('The server that passed the request on, when it is missing from network.trustedProxies.'),
});

export type ArrivalCheck = z.infer<typeof arrivalCheckSchema>;
