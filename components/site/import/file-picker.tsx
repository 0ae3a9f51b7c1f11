'use client';

import clsx from 'clsx';
import { FileUp } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useHydrated } from '@/components/ui/hooks/use-hydrated';

/** The input covers the whole box, so a click, a key and a dropped file all reach it. */
export function FilePicker({ name, onChoose }: { name?: string; onChoose(file: File): void }): ReactNode {
  const [dragging, setDragging] = useState(false);
  const hydrated = useHydrated();
  return (
    <div
      className={clsx(
        'relative flex items-center gap-3 rounded-lg border border-dashed px-4 py-4 outline-offset-2 outline-info hover:bg-subtle has-focus-visible:outline-2',
        dragging ? 'border-accent bg-subtle' : 'border-edge',
      )}
    >
      <FileUp className="size-5 shrink-0 text-muted" />
      <div className="min-w-0">
        <p className="font-medium wrap-anywhere">{name ?? 'Choose a file, or drop it here'}</p>
        <p className="text-[13px] text-muted">
          {name ? 'Choose or drop another to replace it.' : 'JSON, up to 1 MB. You see a preview first.'}
        </p>
      </div>
      <input
        type="file"
        aria-label="Settings file"
        disabled={!hydrated}
        className="absolute inset-0 size-full cursor-pointer opacity-0"
        onDragEnter={() => setDragging(true)}
        onDragLeave={() => setDragging(false)}
        onDrop={() => setDragging(false)}
        onChange={({ target }) => target.files?.[0] && onChoose(target.files[0])}
        // So that the same file can be chosen again after it was corrected.
        onClick={({ currentTarget }) => (currentTarget.value = '')}
      />
    </div>
  );
}
