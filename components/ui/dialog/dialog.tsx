'use client';

import { Dialog as Radix } from 'radix-ui';
import type { ReactElement, ReactNode } from 'react';
import { Button } from '@/components/ui/button';

interface DialogProps {
  open: boolean;
  onOpenChange(open: boolean): void;
  /** The button that opens it, and gets the focus back. */
  trigger: ReactElement;
  title: string;
  description: ReactNode;
  children: ReactNode;
}

export function Dialog({
  open,
  onOpenChange,
  trigger,
  title,
  description,
  children,
}: DialogProps): ReactNode {
  return (
    <Radix.Root open={open} onOpenChange={onOpenChange}>
      <Radix.Trigger asChild>{trigger}</Radix.Trigger>
      <Radix.Portal>
        <Radix.Overlay className="fixed inset-0 z-40 grid items-start justify-items-center overflow-y-auto bg-[#000]/45 p-4 sm:pt-[14vh]">
          <Radix.Content
            // A stray click must not throw away what was typed.
            onPointerDownOutside={(event) => event.preventDefault()}
            className="w-full max-w-lg min-w-0 rounded-xl border bg-surface p-5 shadow-xl outline-none sm:p-6"
          >
            <Radix.Title className="text-base font-semibold tracking-tight wrap-anywhere">
              {title}
            </Radix.Title>
            <Radix.Description className="mt-1 mb-5 text-muted">{description}</Radix.Description>
            {children}
          </Radix.Content>
        </Radix.Overlay>
      </Radix.Portal>
    </Radix.Root>
  );
}

/** Cancel, then the dialog's own buttons. */
export function DialogActions({ children }: { children: ReactNode }): ReactNode {
  return (
    <div className="flex flex-wrap justify-end gap-2 pt-1">
      <Radix.Close asChild>
        <Button>Cancel</Button>
      </Radix.Close>
      {children}
    </div>
  );
}
