import { ArrowUp, Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { ApiError, fieldError } from '@/components/api/client';
import {
  OVERRIDE_TIMES,
  type OverrideDraft,
  type OverrideTime,
  toOverrideDraft,
} from '@/components/settings/draft';
import { Button } from '@/components/ui/button';
import { Field, Input, Select } from '@/components/ui/form/field';
import { DurationInput } from './duration-input';

function errorAt(error: Error | null, path: string): string | undefined {
  return error instanceof ApiError ? error.errors.find(({ field }) => field === path)?.message : undefined;
}

interface RuleProps {
  rule: OverrideDraft;
  /** The rule's path in the API's errors, such as `cache.overrides.0`. */
  path: string;
  error: Error | null;
  onChange(rule: OverrideDraft): void;
}

function RuleFields({ rule, path, error, onChange }: RuleProps): ReactNode {
  return (
    <div className="grid gap-3 sm:grid-cols-3">
      <Field label="Match by">
        <Select
          value={rule.by}
          onChange={(event) => onChange({ ...rule, by: event.target.value as OverrideDraft['by'] })}
        >
          <option value="path">Path</option>
          <option value="flag">Flag</option>
        </Select>
      </Field>
      <div className="sm:col-span-2">
        <Field label="Pattern" error={fieldError(error, `${path}.${rule.by}`)}>
          <Input
            className="font-mono"
            placeholder={rule.by === 'path' ? '/news/*' : 'archive:*'}
            value={rule.pattern}
            onChange={(event) => onChange({ ...rule, pattern: event.target.value })}
          />
        </Field>
      </div>
      {(Object.keys(OVERRIDE_TIMES) as OverrideTime[]).map((time) => (
        <Field
          key={time}
          label={OVERRIDE_TIMES[time]}
          error={
            fieldError(error, `${path}.${time}`)
              ? `Enter a time ${time === 'maxTotalSeconds' ? 'above 0 and ' : ''}of at most ten years, as a number.`
              : time === 'lifespanSeconds'
                ? errorAt(error, path)
                : undefined
          }
        >
          <DurationInput
            placeholder="Not set"
            value={rule[time]}
            onChange={(value) => onChange({ ...rule, [time]: value })}
          />
        </Field>
      ))}
    </div>
  );
}

interface OverridesEditorProps {
  settingKey: string;
  rules: OverrideDraft[];
  error: Error | null;
  onChange(rules: OverrideDraft[]): void;
}

export function OverridesEditor({ settingKey, rules, error, onChange }: OverridesEditorProps): ReactNode {
  const listError = errorAt(error, settingKey);
  return (
    <div className="space-y-3">
      {rules.map((rule, index) => (
        <div
          key={index}
          role="group"
          aria-label={`Override ${index + 1}`}
          className="rounded-lg border bg-canvas px-4 pt-2 pb-4"
        >
          <div className="-mr-2 flex items-center text-[13px] text-muted">
            <span className="mr-auto">Override {index + 1}</span>
            {index > 0 && (
              <Button
                variant="ghost"
                size="icon"
                aria-label="Move up"
                onClick={() => onChange(rules.toSpliced(index, 1).toSpliced(index - 1, 0, rule))}
              >
                <ArrowUp />
              </Button>
            )}
            <Button
              variant="ghost"
              size="icon"
              aria-label="Remove"
              onClick={() => onChange(rules.toSpliced(index, 1))}
            >
              <Trash2 />
            </Button>
          </div>
          <RuleFields
            rule={rule}
            path={`${settingKey}.${index}`}
            error={error}
            onChange={(changed) => onChange(rules.with(index, changed))}
          />
        </div>
      ))}
      {listError && (
        <p role="alert" className="text-[13px] text-bad">
          {listError}
        </p>
      )}
      <Button size="small" onClick={() => onChange([...rules, toOverrideDraft({})])}>
        <Plus /> Add override
      </Button>
    </div>
  );
}
