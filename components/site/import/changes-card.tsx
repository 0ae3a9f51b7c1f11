import type { ReactNode } from 'react';
import type { FormField } from '@/components/settings/draft';
import { ValueDiff } from '@/components/settings/settings-diff';
import { Card } from '@/components/ui/card';
import type { ImportedSetting, ImportResult } from '@/lib/contracts/settings/import';

function Change({
  change: { label, from, before, value, note },
  field,
}: {
  change: ImportedSetting;
  field?: FormField;
}): ReactNode {
  return (
    <li className="grid gap-x-6 gap-y-1.5 border-t px-5 py-3 wrap-anywhere sm:grid-cols-[2fr_3fr]">
      <div>
        <p className="font-medium">{label}</p>
        <code className="text-xs text-muted">{from.join(', ')}</code>
      </div>
      <div className="space-y-1">
        {field && <ValueDiff field={field} from={before} to={value} />}
        {note && <p className="text-[13px] text-muted">{note}</p>}
      </div>
    </li>
  );
}

interface ChangesCardProps {
  result: ImportResult;
  fields: FormField[];
  action: ReactNode;
}

export function ChangesCard({
  result: { format, dryRun, applied },
  fields,
  action,
}: ChangesCardProps): ReactNode {
  const changes = applied.filter(({ changed }) => changed);
  const count = `${changes.length || 'No'} ${changes.length > 1 ? 'settings' : 'setting'}`;
  const same = applied.length - changes.length;
  return (
    <Card
      title={`${count} ${dryRun ? 'would change' : 'changed'}`}
      description={`Read as a ${format} file.${same > 0 ? ` ${same} of its values ${same === 1 ? 'matches' : 'match'} the site already.` : ''}`}
      actions={action}
      flush
    >
      <ul>
        {changes.map((change) => (
          <Change
            key={change.setting}
            change={change}
            field={fields.find(({ key }) => key === change.setting)}
          />
        ))}
      </ul>
    </Card>
  );
}
