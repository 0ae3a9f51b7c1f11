import type { ReactNode } from 'react';
import { Checkbox, Field, Select } from '@/components/ui/form/field';

export function StaticChoice(): ReactNode {
  return <Checkbox name="static">Also clear static files: stylesheets, scripts, images and fonts</Checkbox>;
}

export function ModeChoice({ error }: { error?: string }): ReactNode {
  return (
    <Field label="How" error={error}>
      <Select name="mode">
        <option value="delete">Delete: old copies are gone</option>
        <option value="expire">Expire: serve stale copies</option>
      </Select>
    </Field>
  );
}
