<script>
  let { data } = $props()
  let { slug, name, maker, image, story } = $derived(data.product)
  let Reviews = $state()
</script>

<article>
  <h1>{name}</h1>
  <img src={image} alt={name} />
  <p>{story}</p>
  <p>{maker === 'Acme' ? 'Made by Acme itself' : `Made for Acme by ${maker}`}</p>
  {#if Reviews}
    <Reviews {slug} />
  {:else}
    <button onclick={async () => (Reviews = (await import('./Reviews.svelte')).default)}>Show reviews</button>
  {/if}
</article>
