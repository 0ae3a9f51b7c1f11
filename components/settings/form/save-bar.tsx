import type { UseMutationResult } from '@tanstack/react-query';
import clsx from 'clsx';
import { CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { ApiError } from '@/components/api/client';
import { isConflict } from '@/components/settings/queries';
import { Button } from '@/components/ui/button';
import { FormError } from '@/components/ui/form/form';
import type { FieldState } from './edits';

interface SaveBarProps {
  edited: FieldState[];
  /** Completes "Saving clears …". */
  clearScope: string;
  saving: UseMutationResult<string, Error, object>;
  onDiscard(): void;
}

function showConflict(): void {
  const choice = document.querySelector<HTMLElement>('[data-conflict] button');
  choice?.scrollIntoView({ block: 'center' });
  choice?.focus({ preventScroll: true });
}

function Status({ edited, clearScope, saving }: Omit<SaveBarProps, 'onDiscard'>): ReactNode {
  const conflicts = edited.filter(({ conflict }) => conflict).map(({ field }) => field.label);
  if (conflicts.length > 0) {
    return (
      <span className="text-warn">
        Not saved: someone else has changed {conflicts.join(', ')}.{' '}
        <button type="button" className="link" onClick={showConflict}>
          Choose which to keep
        </button>
      </span>
    );
  }
  if (saving.error instanceof ApiError && saving.error.errors.length > 0) {
    return <span className="text-bad">Nothing was saved. Correct what is marked and save again.</span>;
  }
  if (edited.length > 0) {
    const clears = edited.some(({ field }) => field.clears) && (
      <span className="text-warn"> Saving clears {clearScope}.</span>
    );
    return (
      <>
        {edited.length} unsaved {edited.length === 1 ? 'change' : 'changes'}.{clears}
      </>
    );
  }
  if (!saving.isSuccess) return <span className="text-muted">No unsaved changes.</span>;
  if (saving.data) return <span className="text-warn">Saved. Not yet confirmed by {saving.data}.</span>;
  return (
    <span className="flex items-center gap-1.5 text-good">
      <CircleCheck className="size-4" /> Saved and live.
    </span>
  );
}

export function SaveBar({ edited, clearScope, saving, onDiscard }: SaveBarProps): ReactNode {
  const isSticky = edited.length > 0 || !saving.isIdle;
  return (
    <div
      className={clsx(
        'space-y-2 rounded-xl border bg-surface p-2.5',
        isSticky && 'sticky bottom-3 z-10 border-edge shadow-lg **:-scroll-mb-24',
      )}
    >
      <FormError error={isConflict(saving.error) ? null : saving.error} />
      <div className="flex items-center gap-2">
        <p role="status" className="mr-auto min-w-0 pl-2.5">
          <Status edited={edited} clearScope={clearScope} saving={saving} />
        </p>
        {edited.length > 0 && <Button onClick={onDiscard}>Discard</Button>}
        <Button
          type="submit"
          variant="primary"
          disabled={edited.length === 0 || edited.some(({ conflict }) => conflict)}
          busy={saving.isPending}
        >
          Save
        </Button>
      </div>
    </div>
  );
}
