import type { Control } from '@/lib/contracts/settings/field';
import type { LifetimeOverride } from '@/lib/contracts/settings/overrides';
import { describeDuration } from './controls/duration';
import { OVERRIDE_TIMES, type OverrideTime } from './draft';

export const UNIT_LABELS = { kilobytes: 'KB', days: 'days', count: '', seconds: '' };

function describeOverride(rule: LifetimeOverride): string {
  const times = Object.entries(OVERRIDE_TIMES).flatMap(([name, label]) => {
    const seconds = rule[name as OverrideTime];
    return seconds === undefined ? [] : `${label.toLowerCase()} ${describeDuration(seconds)}`;
  });
  return `${rule.path ?? `flag ${rule.flag}`}: ${times.join(', ')}`;
}

/** A saved value as the form shows it, a line for each entry of a list. */
export function valueLines(control: Control, value: unknown): string[] {
  switch (control.type) {
    case 'toggle':
      return [value ? 'On' : 'Off'];
    case 'number':
      return [
        control.unit === 'seconds'
          ? describeDuration(value as number)
          : `${value} ${UNIT_LABELS[control.unit]}`.trim(),
      ];
    case 'choice':
      return [control.options[String(value)] ?? String(value)];
    case 'overrides':
      return (value as LifetimeOverride[]).map(describeOverride);
    default:
      return [value]
        .flat()
        .flatMap((text) => String(text).split('\n'))
        .filter(Boolean);
  }
}
