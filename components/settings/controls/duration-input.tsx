import type { ComponentProps, ReactNode } from 'react';
import { Input, Select } from '@/components/ui/form/field';
import { type Duration, type Unit, UNITS } from './duration';

interface DurationInputProps extends Omit<ComponentProps<'input'>, 'value' | 'onChange'> {
  value: Duration;
  onChange(value: Duration): void;
}

export function DurationInput({ value, onChange, ...rest }: DurationInputProps): ReactNode {
  return (
    <div className="grid max-w-60 grid-cols-[1fr_7rem] gap-2">
      <Input
        {...rest}
        inputMode="decimal"
        value={value.amount}
        onChange={(event) => onChange({ ...value, amount: event.target.value })}
      />
      <Select
        id={undefined}
        aria-invalid={undefined}
        aria-label="Unit"
        value={value.unit}
        onChange={(event) => onChange({ ...value, unit: event.target.value as Unit })}
      >
        {Object.keys(UNITS).map((unit) => (
          <option key={unit}>{unit}</option>
        ))}
      </Select>
    </div>
  );
}
