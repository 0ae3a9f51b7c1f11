'use client';

import clsx from 'clsx';
import { ChevronDown } from 'lucide-react';
import { type ComponentProps, createContext, type ReactNode, useContext, useId } from 'react';

interface ControlAttributes {
  id?: string;
  'aria-describedby'?: string;
  'aria-invalid'?: true;
}

const FieldContext = createContext<ControlAttributes>({});

/** The attributes that tie a control to the label, help and error of the Field around it. */
export function useFieldAttributes(): ControlAttributes {
  return useContext(FieldContext);
}

interface FieldProps {
  label: string;
  help?: ReactNode;
  error?: string;
  /** Puts the label and help beside the control on wide screens. */
  wide?: boolean;
  /** Shown after the label. */
  aside?: ReactNode;
  children: ReactNode;
}

export function Field({ label, help, error, wide, aside, children }: FieldProps): ReactNode {
  const id = useId();
  const attributes: ControlAttributes = {
    id,
    'aria-describedby': clsx(error && `${id}-error`, help && `${id}-help`) || undefined,
    'aria-invalid': error ? true : undefined,
  };
  const helpText = help && (
    <p id={`${id}-help`} className="text-[13px] leading-snug text-muted">
      {help}
    </p>
  );
  return (
    <div className={clsx('grid content-start', wide ? 'gap-x-10 gap-y-2.5 md:grid-cols-2' : 'gap-1.5')}>
      <div className="min-w-0 space-y-1">
        <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
          <label htmlFor={id} className="font-medium">
            {label}
          </label>
          {aside}
        </div>
        {wide && helpText}
      </div>
      <div className="grid min-w-0 grid-cols-1 content-start gap-1.5">
        <FieldContext value={attributes}>{children}</FieldContext>
        {error && (
          <p
            id={`${id}-error`}
            role="alert"
            className="text-[13px] leading-snug wrap-anywhere whitespace-pre-line text-bad"
          >
            {error}
          </p>
        )}
        {!wide && helpText}
      </div>
    </div>
  );
}

// Phones zoom in on a field whose text is under 16px.
const CONTROL =
  'w-full rounded-lg border border-edge bg-surface px-3 text-base shadow-xs -outline-offset-1 placeholder:text-muted/70 disabled:border-line disabled:bg-subtle disabled:shadow-none aria-invalid:border-bad aria-invalid:outline-bad sm:text-sm';
const LITERAL = { spellCheck: false, autoCapitalize: 'none', autoCorrect: 'off' };

export function Input({ className, ...rest }: ComponentProps<'input'>): ReactNode {
  return (
    <input {...LITERAL} {...useFieldAttributes()} {...rest} className={clsx(CONTROL, 'h-9', className)} />
  );
}

export function Textarea({ className, ...rest }: ComponentProps<'textarea'>): ReactNode {
  return (
    <textarea
      rows={4}
      {...LITERAL}
      {...useFieldAttributes()}
      {...rest}
      className={clsx(CONTROL, 'py-2 font-mono sm:text-[13px]', className)}
    />
  );
}

/** The browser's own select, which is the best one on a phone. */
export function Select({ className, ...rest }: ComponentProps<'select'>): ReactNode {
  return (
    <span className={clsx('relative block', className)}>
      <select
        {...useFieldAttributes()}
        {...rest}
        className={clsx(CONTROL, 'h-9 appearance-none truncate pr-8')}
      />
      <ChevronDown className="pointer-events-none absolute top-2.5 right-2.5 size-4 text-muted" />
    </span>
  );
}

export function Checkbox({ children, ...rest }: ComponentProps<'input'>): ReactNode {
  return (
    <label className="flex items-start gap-2.5">
      <input type="checkbox" {...rest} className="mt-0.5 size-4 shrink-0 accent-ink" />
      <span>{children}</span>
    </label>
  );
}
