"""The methods of Wu, Adulyasak, Cordeau and Wang, kept for comparison with ours."""
