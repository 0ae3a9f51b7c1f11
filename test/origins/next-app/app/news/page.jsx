import { revalidatePath } from 'next/cache';

async function publish(form) {
  'use server';
  globalThis.headline = form.get('headline');
  revalidatePath('/news');
}

export default function News() {
  return (
    <form action={publish}>
      <h1>{globalThis.headline ?? 'No news'}</h1>
      <input name="headline" aria-label="Headline" />
      <button>Publish</button>
    </form>
  );
}
