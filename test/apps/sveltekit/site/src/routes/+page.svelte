<script>
  import hero from '../lib/hero.png'
</script>

<h1 class="hero">Welcome to Acme</h1>
<img src={hero} alt="The Acme works" />
