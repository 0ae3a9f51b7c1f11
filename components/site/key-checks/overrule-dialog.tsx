'use client';

import { type ReactNode, useState } from 'react';
import { Button } from '@/components/ui/button';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { Field, Select } from '@/components/ui/form/field';
import { Notice } from '@/components/ui/notice';
import type { Override } from '@/lib/contracts/cache/key-checks';
import type { KeyVerdict } from '@/lib/contracts/cache/key-verdicts';
import { EFFECTS, describeEffect } from './labels';
import type { VerdictActions } from './queries';

function overrideIn({ overrides }: KeyVerdict, choice: string | undefined): Override | null {
  return overrides.find((override) => override === choice) ?? null;
}

function warningOf({ kind, effect, personal }: KeyVerdict, override: Override | null): string | undefined {
  if (override === 'ignore' && effect !== 'none')
    return "The checks saw it change pages. Visitors who send it will get the guests' page in place of their own.";
  if (override === 'ignore' && kind === 'cookie')
    return 'Do not ignore a session cookie, or one that holds a sign-in or a cart.';
  if (override === 'vary' && personal)
    return "Its value looks like a session or an ID. Each visitor's own pages will be stored, and served until they expire, even after a sign-out.";
  return undefined;
}

function Choice({ verdict }: { verdict: KeyVerdict }): ReactNode {
  const [override, setOverride] = useState(verdict.override);
  const warning = warningOf(verdict, override);
  return (
    <>
      <Field
        label="What it does"
        help={
          override
            ? `${describeEffect(verdict, override)}, on every page.`
            : 'The verdict follows what the checks find.'
        }
      >
        <Select
          name="override"
          value={override ?? ''}
          onChange={({ target }) => setOverride(overrideIn(verdict, target.value))}
        >
          <option value="">Leave it to the checks</option>
          {verdict.overrides.map((option) => (
            <option key={option} value={option}>
              {EFFECTS[option].choice}
            </option>
          ))}
        </Select>
      </Field>
      {warning && <Notice tone="warn">{warning}</Notice>}
    </>
  );
}

export function OverruleDialog({
  verdict,
  actions,
}: {
  verdict: KeyVerdict;
  actions: VerdictActions;
}): ReactNode {
  const { kind, name, override } = verdict;
  const verb = override ? 'Change' : 'Overrule';
  return (
    <ConfirmDialog
      trigger={
        <Button size="small" aria-label={`${verb} the verdict on the ${kind} ${name}`}>
          {verb}
        </Button>
      }
      title={`Overrule the verdict on ${name}`}
      description="Your choice holds until you change it, whatever later checks find."
      confirm="Save"
      action={(values) => actions.overrule(verdict, overrideIn(verdict, values.override))}
    >
      {() => <Choice verdict={verdict} />}
    </ConfirmDialog>
  );
}
