import { z } from 'zod';

/** The key checks find the cookies and request headers that change a site's pages. docs/key-checks.md has the method. */

export const inputKindSchema = z.enum(['cookie', 'header']);
export type InputKind = z.infer<typeof inputKindSchema>;

/** A cookie or a request header. A header's name is in lower case. */
export interface InputName {
  kind: InputKind;
  name: string;
}

/** Only these names are checked, stored and shown. */
export const INPUT_NAME = /^[\w.:$[\]-]{1,100}$/;

export const learntEffectSchema = z.enum(['none', 'vary', 'bypass']);
export type LearntEffect = z.infer<typeof learntEffectSchema>;

export const overrideSchema = z.enum(['ignore', 'vary', 'bypass']);
export type Override = z.infer<typeof overrideSchema>;

/** A verdict as proxies apply it. */
export const keyRuleSchema = z.object({
  kind: inputKindSchema,
  name: z.string(),
  effect: overrideSchema,
  /** The operator chose it. */
  overruled: z.boolean(),
  /** It applies only to these pages. Null for the whole site. */
  pages: z.array(z.string()).nullable(),
});

export type KeyRule = z.infer<typeof keyRuleSchema>;

/** A verdict names this many pages and places at most. */
export const MAX_VERDICT_PAGES = 20;
export const MAX_VERDICT_PLACES = 5;
/** A site has this many verdicts that change its key at most, and as many again that do not. */
export const MAX_VERDICTS = 100;
/** With more values than this that change a page, a cookie or header bypasses. */
export const MAX_VALUES = 12;

/** The worker asks a proxy to probe one page. */
export const PROBE_PATH = '/_warmfront/control/probe';

export const probeCommandSchema = z.object({ siteId: z.string(), target: z.string().regex(/^\/[!-~]*$/) });
export type ProbeCommand = z.infer<typeof probeCommandSchema>;

/** One comparison's result for one cookie or header. It holds no value, and nothing of the visitor's page. */
export const observationSchema = z.object({
  kind: inputKindSchema,
  name: z.string().regex(INPUT_NAME),
  source: z.enum(['visitors', 'probe']),
  /** Absent when the page was the same. */
  change: z
    .object({
      target: z.string(),
      places: z.array(z.string()),
      /** A `code` names a language, country, currency or device. A `token` could be a session or an ID. */
      shape: z.enum(['code', 'word', 'token']),
      valueHash: z.string(),
      /** It was a redirect, or the origin said so in Vary. Other pages may well not be affected. */
      local: z.boolean(),
    })
    .optional(),
});

export type Observation = z.infer<typeof observationSchema>;

export const probeResultSchema = z.object({
  /** The reason code, when the page could not be compared. */
  obstacle: z.string().optional(),
  observations: z.array(observationSchema),
  /** The guests' page, to read its links, or where it redirects to. */
  html: z.string().optional(),
  location: z.string().optional(),
});

export type ProbeResult = z.infer<typeof probeResultSchema>;
