import clsx from 'clsx';
import { type ReactNode, useEffect, useRef } from 'react';
import { OverridesEditor } from '@/components/settings/controls/overrides-editor';
import { settingError, SettingControl } from '@/components/settings/controls/setting-control';
import { type SettingDraft, valueOf } from '@/components/settings/draft';
import { valueLines } from '@/components/settings/format-value';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Field } from '@/components/ui/form/field';
import { Notice } from '@/components/ui/notice';
import type { Layers } from '@/lib/contracts/settings/layers';
import type { FieldState } from './edits';
import type { SettingsEditor } from './use-edits';

interface SettingRowProps {
  state: FieldState;
  layers: Layers;
  editor: SettingsEditor;
  /** What marks a value that this layer sets. */
  ownLabel: string;
  readOnly: boolean;
  error: Error | null;
  /** A link led to this setting. */
  linked: boolean;
}

function Conflict({
  state,
  layers,
  editor,
}: Pick<SettingRowProps, 'state' | 'layers' | 'editor'>): ReactNode {
  const { field } = state;
  const lines = valueLines(field.control, valueOf(layers.effective, field));
  const choices = (
    <div className="flex gap-2" data-conflict>
      <Button size="small" onClick={() => editor.resolveConflict(state, 'mine')}>
        Keep mine
      </Button>
      <Button size="small" onClick={() => editor.resolveConflict(state, 'theirs')}>
        Use theirs
      </Button>
    </div>
  );
  return (
    <Notice tone="warn" action={choices}>
      <p>While you were editing, someone else saved this as:</p>
      <p className="font-mono text-[13px] whitespace-pre-line">{lines.join('\n') || 'Empty'}</p>
    </Notice>
  );
}

export function SettingRow(props: SettingRowProps): ReactNode {
  const { state, layers, editor, ownLabel, readOnly, error, linked } = props;
  const { field, draft, inherits, conflict } = state;
  const row = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (!linked) return;
    row.current?.scrollIntoView({ block: 'center' });
    row.current?.querySelector<HTMLElement>('[aria-describedby]')?.focus({ preventScroll: true });
  }, [linked]);

  const onChange = (next: SettingDraft): void => editor.change(state, next);
  const inherited = valueLines(field.control, valueOf(layers.inherited, field));
  const source = inherits ? (
    layers.fromDefaults.includes(field.key) && <Badge>From the defaults</Badge>
  ) : (
    <>
      <Badge tone="info">{ownLabel}</Badge>
      {!readOnly && (
        <button
          type="button"
          title={`Back to: ${inherited.slice(0, 10).join(', ') || 'empty'}`}
          onClick={() => editor.reset(state)}
          className="link text-xs"
        >
          Reset<span className="sr-only"> {field.label}</span>
        </button>
      )}
    </>
  );
  return (
    <div ref={row} className={clsx('relative border-t px-5 py-4', linked && 'bg-miss/8')}>
      <fieldset disabled={readOnly} className="min-w-0 space-y-3">
        {Array.isArray(draft) ? (
          <>
            <div className="space-y-1">
              <p className="flex flex-wrap items-center gap-2">
                <span className="font-medium">{field.label}</span> {source}
              </p>
              <p className="text-[13px] leading-snug text-muted">{field.help}</p>
            </div>
            <OverridesEditor settingKey={field.key} rules={draft} error={error} onChange={onChange} />
          </>
        ) : (
          <Field wide label={field.label} help={field.help} aside={source} error={settingError(field, error)}>
            <SettingControl control={field.control} draft={draft} onChange={onChange} />
          </Field>
        )}
        {conflict && <Conflict {...props} />}
        {field.presets && !inherits && (
          <Notice tone="warn">This replaces the value of these presets: {field.presets.join(', ')}.</Notice>
        )}
        {field.warning && draft !== false && draft !== '' && <Notice tone="warn">{field.warning}</Notice>}
      </fieldset>
    </div>
  );
}
