<script>
  let { slug } = $props()
  const loading = $derived(fetch(`/api/reviews?product=${slug}`).then((response) => response.json()))
</script>

<section>
  <h2>What Acme customers say</h2>
  {#await loading then reviews}
    {#each reviews as { id, text, avatar } (id)}
      <p><img src={avatar} alt="" /> {text}</p>
    {/each}
  {/await}
</section>

<style>
  section {
    background: url('../../../lib/hero.png') no-repeat top right;
  }
</style>
