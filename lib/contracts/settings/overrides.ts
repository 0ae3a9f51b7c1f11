import { z } from 'zod';
import { lineList } from '@/lib/contracts/api/lines';
import { cleanPattern, type PatternKind } from '@/lib/contracts/text/patterns';
import { MAX_SECONDS, wholeNumber } from './field';

function onePattern(kind: PatternKind): z.ZodType<string> {
  const lines = lineList((line) => cleanPattern(line, kind));
  return z.string({ error: 'Expected a pattern.' }).transform((text, context) => {
    const { data, error } = lines.safeParse(text);
    if (data?.length === 1 && data[0] !== undefined) return data[0];
    const message = error?.issues[0]?.message.replace(/^Line \d+: /, '') ?? 'Expected one pattern.';
    context.addIssue({ code: 'custom', message });
    return z.NEVER;
  });
}

const duration = wholeNumber(0, MAX_SECONDS);

const override = z
  .strictObject({
    path: onePattern('path').optional(),
    flag: onePattern('flag').optional(),
    lifespanSeconds: duration.optional(),
    graceSeconds: duration.optional(),
    /** Caps lifespan plus grace, for pages that hold something which runs out, such as a form nonce. */
    maxTotalSeconds: wholeNumber(1, MAX_SECONDS).optional(),
  })
  .refine((rule) => (rule.path === undefined) !== (rule.flag === undefined), 'Give either a path or a flag.')
  .refine(
    (rule) => (rule.lifespanSeconds ?? rule.graceSeconds ?? rule.maxTotalSeconds) !== undefined,
    'Give a lifespan, a grace time or a limit on both together.',
  );

export type LifetimeOverride = z.infer<typeof override>;

export const lifetimeOverrides = z.array(override).max(100, 'At most 100 overrides.');
