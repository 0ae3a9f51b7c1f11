'use client';

import { type ComponentProps, type ReactNode, useEffect, useRef } from 'react';
import { ApiError } from '@/components/api/client';
import { ErrorNotice } from '@/components/ui/notice';

export type FormValues = Record<string, string>;

export function formValues(form: HTMLFormElement): FormValues {
  return Object.fromEntries(Array.from(new FormData(form), ([name, value]) => [name, String(value)]));
}

interface FormProps extends Omit<ComponentProps<'form'>, 'onSubmit'> {
  /** The last failure. The first field that it marks gets the focus. */
  error: Error | null;
  onSubmit(values: FormValues): void;
}

/** The API validates all input, so the browser's own validation is off. What was typed always stays. */
export function Form({ error, onSubmit, ...rest }: FormProps): ReactNode {
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    if (error) form.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus();
  }, [error]);
  return (
    <form
      ref={form}
      method="post"
      noValidate
      {...rest}
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit(formValues(event.currentTarget));
      }}
    />
  );
}

/** A failure that no field shows. */
export function FormError({ error }: { error: Error | null }): ReactNode {
  const besideFields = error instanceof ApiError && error.errors.some(({ field }) => field !== '');
  return besideFields ? null : <ErrorNotice error={error} />;
}
