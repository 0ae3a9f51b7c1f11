import { z } from 'zod';
import { objectError, oneOf } from '@/lib/contracts/api/input';
import { INPUT_NAME, inputKindSchema, learntEffectSchema, overrideSchema } from './key-checks';
import { confirmationSchema } from './purge';

/** The key checks as the API shows them. */

const nameError = 'Expected the name of a cookie or header.';

/** A name goes in the query, because a path would lose the names `.` and `..`. */
export const verdictQuerySchema = z.object({
  kind: oneOf(inputKindSchema.options),
  name: z.string({ error: nameError }).regex(INPUT_NAME, nameError),
});

export const overruleSchema = z.strictObject(
  {
    override: oneOf(overrideSchema.options).nullable().describe('Null returns to what the checks found.'),
  },
  objectError,
);

export const decisionSchema = z.object({
  effect: overrideSchema,
  by: z
    .enum(['preset', 'list', 'override', 'checks', 'limit', 'default'])
    .describe(
      "The standard preset, one of the site's own lists, the override, the checks, the limit on verdicts, or the rule for any other cookie.",
    ),
  setting: z.object({ key: z.string(), label: z.string() }).nullable().describe('The setting that decides.'),
});

export type Decision = z.infer<typeof decisionSchema>;

export const keyVerdictSchema = z.object({
  kind: inputKindSchema,
  name: z.string(),
  why: z.string().describe('What the checks saw, in words. Names and selectors are in backticks.'),
  effect: learntEffectSchema.describe('What the checks concluded.'),
  override: overrideSchema.nullable(),
  overrides: z.array(overrideSchema).describe('The values that `override` can take.'),
  inForce: decisionSchema.describe('What a request that carries it gets, and what decides that.'),
  source: z.enum(['visitors', 'probe']),
  places: z.array(z.string()).describe('Where the pages differed.'),
  pages: z.array(z.string()).describe('The first pages that it changed.'),
  scoped: z.boolean().describe('`effect` applies only to `pages`.'),
  personal: z.boolean().describe('A value that changed a page looked like a session or an ID.'),
  changed: z.int().describe('The checks that saw a change.'),
  unchanged: z.int().describe('The checks that saw none.'),
  decidedAt: z.string().describe('When `effect` took its present value.'),
  checkedAt: z.string(),
  changedAt: z.string().nullable().describe('When it last changed a page.'),
});

export type KeyVerdict = z.infer<typeof keyVerdictSchema>;

export const changedVerdictSchema = keyVerdictSchema.extend({ confirmation: confirmationSchema });
export type ChangedVerdict = z.infer<typeof changedVerdictSchema>;

export const probeStatusSchema = z.object({
  lastAt: z.string().nullable(),
  nextAt: z.string().nullable().describe('Null while none is scheduled, as when the checks are off.'),
  due: z.boolean().describe('A probe is waiting for a worker to take it.'),
  pages: z.array(z.string()).describe('The pages that the last probe compared.'),
  obstacle: z
    .object({ reason: z.string(), text: z.string().nullable() })
    .nullable()
    .describe('Why it could compare none.'),
});

export type ProbeStatus = z.infer<typeof probeStatusSchema>;

export const keyCheckStatusSchema = z.object({
  enabled: z.boolean().describe('`cache.keyChecks` is on, and the preset is not standard.'),
  full: z.boolean().describe('No more verdicts are added, and every unlisted cookie bypasses.'),
  workerAlive: z.boolean(),
  probe: probeStatusSchema,
  verdicts: z.array(keyVerdictSchema).describe('Those that changed a page come first, and then the oldest.'),
});

export type KeyCheckStatus = z.infer<typeof keyCheckStatusSchema>;
